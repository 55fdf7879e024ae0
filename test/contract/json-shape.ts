/** Each key of a JSON value, with its type, as one fact a line. */
export function shapeOf(path, value) {
  if (value === null) return [path];
  if (Array.isArray(value))
    return [path, `${path}: list`, ...value.flatMap((item) => shapeOf(`${path}[]`, item))];
  if (typeof value !== 'object') return [path, `${path}: ${typeof value}`];
  return Object.entries(value).flatMap(([key, child]) => shapeOf(`${path} .${key}`, child));
}
