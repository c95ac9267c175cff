/** The page's half of `hotComponents` in dev-plugins.ts: it connects Vite's marks on components to Prefresh. */
import '@prefresh/core';
import { flush, isComponent } from '@prefresh/utils';

type Phase = 'begin' | 'needsHooks' | undefined;

declare const __PREFRESH__: {
  register(component: unknown, id: string): void;
  sign(component: unknown, hooks: unknown, forceReset: unknown, customHooks: unknown, phase: Phase): Phase;
};

export const { register } = __PREFRESH__;

/**
 * Records which hooks one component calls, so that its state is kept only by an edit that leaves those alone. The
 * function is called with the component when it is defined, and with nothing each time that it renders.
 */
export function hookSignature(): (...signature: unknown[]) => unknown {
  let phase: Phase = 'begin';
  let signed: unknown;
  return (component, hooks, forceReset, customHooks) => {
    signed ??= component;
    phase = __PREFRESH__.sign(component ?? signed, hooks, forceReset, customHooks, phase);
    return component;
  };
}

/** Renders a module's new components. False if it exports anything else, of which its importers hold old copies. */
export function swap(module: object | undefined): boolean {
  // Vite passes nothing for a module with a syntax error, which it shows by itself.
  if (!module) return true;
  flush();
  const exported = Object.values(module);
  return exported.length > 0 && exported.every(isComponent);
}
