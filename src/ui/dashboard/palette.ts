const SERIES = 8;

/** The design tokens as a canvas needs them: resolved for the colour scheme in force. */
export interface Palette {
  surface: string;
  sunken: string;
  rule: string;
  text: string;
  muted: string;
  bad: string;
  onSeries: string;
  font: string;
  series(index: number): string;
}

export const seriesColour = (index: number): string => `var(--tc-series-${index % SERIES})`;

export function readPalette(root: HTMLElement): Palette {
  const probe = root.appendChild(root.ownerDocument.createElement('span'));
  const resolve = (colour: string): string => {
    probe.style.color = colour;
    return getComputedStyle(probe).color;
  };
  const token = (name: string): string => resolve(`var(--tc-${name})`);
  const series = Array.from({ length: SERIES }, (_, index) => resolve(seriesColour(index)));
  const palette: Palette = {
    surface: token('surface'),
    sunken: token('sunken'),
    rule: token('rule'),
    text: token('text'),
    muted: token('muted'),
    bad: token('bad'),
    onSeries: token('on-accent'),
    font: getComputedStyle(probe).fontFamily,
    series: (index) => series[index % SERIES] as string,
  };
  probe.remove();
  return palette;
}
