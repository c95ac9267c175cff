import { barX, dot, gridY, line, plot, ruleX, text } from '@observablehq/plot';
import { type ChartPlan, MAX_BARS, positionOf } from './chart-plan.ts';
import type { ResultColumn } from './result.ts';

const BAR_STEP_PX = 21;
const CHARACTER_PX = 6.6;
const MAX_LABEL_CHARS = 18;
const HEIGHT_PX = 216;
const INK = 'var(--chart)';
const STYLE = { fontFamily: 'inherit', fontSize: '11px', overflow: 'visible' };

const short = new Intl.NumberFormat('en', { notation: 'compact', maximumSignificantDigits: 4 });
const exact = new Intl.NumberFormat('en', { maximumSignificantDigits: 6 });

export function drawChart(plan: ChartPlan, measure: ResultColumn, width: number): Element {
  if (plan.kind === 'bars') return drawBars(plan.labels, measure, width);
  const isTime = plan.x.kind === 'date';
  const points = Array.from(plan.x.cells, (cell, row) => [positionOf(cell), positionOf(measure.cells[row])]);
  return plot({
    width,
    height: HEIGHT_PX,
    marginTop: 8,
    marginLeft: 44,
    marginBottom: 24,
    style: STYLE,
    x: { type: isTime ? 'utc' : 'linear', label: null, ticks: Math.max(2, width / 90), inset: 6 },
    y: { label: null, nice: true, tickSize: 0, tickFormat: short.format },
    marks: [
      gridY(),
      plan.kind === 'line'
        ? line(points, { stroke: INK, strokeWidth: 2 })
        : dot(points, { fill: INK, fillOpacity: 0.75, r: points.length > 100 ? 2 : 4 }),
    ],
  });
}

function drawBars(labels: readonly string[], measure: ResultColumn, width: number): Element {
  let bars = labels
    .map((label, row) => ({ label, value: positionOf(measure.cells[row]) }))
    .filter(({ value }) => !Number.isNaN(value));
  if (labels.length > MAX_BARS) bars = bars.sort((a, b) => b.value - a.value).slice(0, MAX_BARS);

  const clip = (label: string) =>
    label.length > MAX_LABEL_CHARS ? `${label.slice(0, MAX_LABEL_CHARS - 1)}…` : label;
  const figure = (value: number) => (Math.abs(value) < 1e6 ? exact : short).format(value);
  const widthOf = (texts: string[]) => 12 + CHARACTER_PX * Math.max(...texts.map(({ length }) => length));
  return plot({
    width,
    height: bars.length * BAR_STEP_PX + 4,
    margin: 2,
    marginLeft: widthOf(bars.map(({ label }) => clip(label))),
    marginRight: widthOf(bars.map(({ value }) => figure(value))),
    style: STYLE,
    x: { axis: null },
    y: {
      type: 'band',
      domain: bars.map(({ label }) => label),
      label: null,
      tickSize: 0,
      tickFormat: clip,
      padding: 0.28,
    },
    marks: [
      barX(bars, { x: 'value', y: 'label', fill: INK, rx: 2 }),
      text(bars, {
        x: ({ value }) => Math.max(0, value),
        y: 'label',
        text: ({ value }) => figure(value),
        textAnchor: 'start',
        dx: 5,
      }),
      ruleX([0], { strokeOpacity: 0.3 }),
    ],
  });
}
