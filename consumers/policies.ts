/** Content-Security-Policies of an app's own. */

export const SCRIPTS = "default-src 'none'; script-src 'self'";
const TRUSTED_TYPES = "require-trusted-types-for 'script'";

/** The least that docs/apps.md asks for. It has no frame-src and no style-src. */
export const LEAST = `${SCRIPTS} 'unsafe-eval'; worker-src data:`;
export const WITHOUT_WORKERS = `${SCRIPTS} 'wasm-unsafe-eval'`;

export const WITH_TRUSTED_TYPES = [
  `${LEAST}; ${TRUSTED_TYPES}`,
  `${LEAST}; ${TRUSTED_TYPES}; trusted-types tabcluster default`,
  `${LEAST}; trusted-types 'none'`,
];

/** Each policy that allows too little, with what the error must ask for. */
export const TOO_STRICT: [policy: string, asked: RegExp][] = [
  [`${SCRIPTS} 'unsafe-eval'`, /data: in worker-src/],
  [`${SCRIPTS} 'unsafe-eval'; worker-src blob: 'self'`, /data: in worker-src/],
  [`${SCRIPTS} 'wasm-unsafe-eval'; worker-src data:`, /'unsafe-eval' in script-src/],
  [`${SCRIPTS}; worker-src data:`, /'unsafe-eval' in script-src/],
  ['sandbox allow-scripts', /sandbox directive must have allow-same-origin/],
];

export const TOO_FEW_TRUSTED_TYPES: [policy: string, asked: RegExp][] = ['default', 'tabcluster'].map(
  (name) => [
    `${LEAST}; ${TRUSTED_TYPES}; trusted-types ${name}`,
    /trusted-types must list the policies tabcluster and default/,
  ],
);

/** A sandboxed page has no origin, so even its own scripts come from another. */
export function headersFor(policy: string): Record<string, string> {
  return { 'Content-Security-Policy': policy, 'Access-Control-Allow-Origin': '*' };
}

/** An expression that gives how the app's start failed, and whether it left a frame behind. */
export const FAILED_START = `app.start().catch(({ code, message }) => ({ code, message, frames: window.length }))`;
