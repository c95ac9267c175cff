import type { ComponentChildren } from 'preact';
import { Icon } from './icon.tsx';

interface Props {
  tone: 'bad' | 'warn';
  /**
   * Whether the banner is part of what the user has just opened, so that a screen reader need not interrupt with it.
   */
  isExpected?: boolean;
  children: ComponentChildren;
}

export function Banner({ tone, isExpected, children }: Props) {
  return (
    <div class={`banner ${tone}`} role={isExpected ? undefined : 'alert'}>
      <Icon name="warning" />
      {children}
    </div>
  );
}
