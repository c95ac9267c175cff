declare module '@prefresh/utils' {
  export function flush(): void;
  export function isComponent(value: unknown): boolean;
}
