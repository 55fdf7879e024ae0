/** What each crashed appliance of the running test said, by its folder. A poll does not wait on while there is one. */
export const crashes = new Map();
