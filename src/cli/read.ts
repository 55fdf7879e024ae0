export function register(): void {
  // Not built yet.
}
