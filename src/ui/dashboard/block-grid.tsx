import { useLayoutEffect, useRef } from 'preact/hooks';
import { BLOCK_SOURCES, type BroadcastHistory } from '../../driver/history/broadcast-history.ts';
import { counted, percentAtLeast, rough } from '../figures.ts';
import { freshPen, type Pen, useWidth, writeWithin } from './canvas.ts';
import { roomForNames } from './executor-names.ts';
import { seriesColour } from './palette.ts';
import type { ViewModel } from './view-model.ts';

const MAX_ROWS = 100;
const MIN_CELL = 9;
const MAX_CELL = 22;
const SHARE_WIDTH = 40;

/** Each source of blocks has a shape as well as a colour. The paths fill a square of side 1. */
export const SOURCE_LOOKS = {
  driver: { label: 'From the driver', series: 0, path: 'M0 0H1V1H0Z' },
  peer: { label: 'From a peer', series: 1, path: 'M0 .5a.5 .5 0 1 0 1 0a.5 .5 0 1 0-1 0Z' },
  cache: { label: 'From the IndexedDB cache', series: 2, path: 'M.5 0 1 1H0Z' },
};

/** Where a broadcast's blocks came from: a row for each executor, and a cell for each block or run of blocks. */
export function BlockGrid({ model, broadcast }: { model: ViewModel; broadcast: BroadcastHistory }) {
  const holder = useRef<HTMLDivElement>(null);
  const canvas = useRef<HTMLCanvasElement>(null);
  const width = useWidth(holder);
  const { history, palette, nameOf } = model;
  const { blocks, state, name } = broadcast.latest;
  const present = [...history.executors]
    .filter(([id, { lost }]) => broadcast.holdings.has(id) || (!lost && state === 'live'))
    .map(([id, { lost }]) => ({ id, name: nameOf(id), isHeld: state === 'live' && !lost }));
  const rows = present.slice(0, MAX_ROWS);
  const left = roomForNames(width);
  const room = Math.max(MIN_CELL, width - left - SHARE_WIDTH);
  const columns = Math.ceil(blocks / Math.ceil(blocks / Math.floor(room / MIN_CELL)));
  const cell = Math.min(rows.length > 12 ? 13 : MAX_CELL, Math.floor(room / columns));
  const rowHeight = Math.max(13, cell);
  const height = rows.length * rowHeight;

  // The marks of arrived blocks change in place, so this effect depends on their revision number instead.
  useLayoutEffect(() => {
    const pen = freshPen(canvas.current, width, height);
    if (!pen) return;
    const stamps = stampsFor(model, cell - (cell > 12 ? 4 : 2));
    pen.font = `11px ${palette.font}`;
    rows.forEach(({ id, name: label, isHeld }, row) => {
      const marks = broadcast.holdings.get(id)?.marks ?? new Uint8Array(columns);
      const middle = (row + 0.5) * rowHeight;
      pen.fillStyle = isHeld ? palette.text : palette.muted;
      writeWithin(pen, label, 0, middle, left - 8);
      const arrived = paintRow(pen, stamps, marks, columns, { left, middle, cell, isHeld });
      pen.fillStyle = palette.muted;
      const share = percentAtLeast(arrived, marks.length);
      pen.fillText(isHeld || arrived === 0 ? share : 'gone', left + columns * cell + 6, middle);
    });
  }, [broadcast.revision, palette, width, JSON.stringify(rows)]);

  return (
    <div class="block-grid" ref={holder}>
      <canvas
        ref={canvas}
        style={{ height: `${height}px` }}
        role="img"
        aria-label={`The ${counted(blocks, 'block')} of ${name} on ${counted(rows.length, 'executor')}. The table “By executor” has the figures.`}
      />
      {columns < blocks && (
        <p class="note">
          Each cell stands for {rough(Math.ceil(blocks / columns))} blocks, and shows their commonest source.
        </p>
      )}
      {present.length > rows.length && (
        <p class="note partial">The grid leaves out {counted(present.length - rows.length, 'executor')}.</p>
      )}
    </div>
  );
}

interface Stamps {
  size: number;
  /** The shape and colour for each mark. Mark 0 is a block that has not arrived. */
  looks: { shape: Path2D; colour: string }[];
}

function stampsFor({ palette }: ViewModel, size: number): Stamps {
  const scaled = (path: string): Path2D => {
    const shape = new Path2D();
    shape.addPath(new Path2D(path), { a: size, d: size });
    return shape;
  };
  const sources = BLOCK_SOURCES.map((source) => SOURCE_LOOKS[source]);
  const looks = sources.map(({ path, series }) => ({ shape: scaled(path), colour: palette.series(series) }));
  return { size, looks: [{ shape: scaled(MISSING_PATH), colour: palette.rule }, ...looks] };
}

const MISSING_PATH = 'M.3 .3H.7V.7H.3Z';

/** Paints one executor's row of blocks, and gives the number of blocks that have arrived. */
function paintRow(
  pen: Pen,
  { size, looks }: Stamps,
  marks: Uint8Array,
  columns: number,
  { left, middle, cell, isHeld }: { left: number; middle: number; cell: number; isHeld: boolean },
): number {
  let arrived = 0;
  for (let column = 0; column < columns; column++) {
    const [from, to] = [column, column + 1].map((edge) => Math.floor((edge * marks.length) / columns));
    const counts = [0, 0, 0, 0];
    const own = marks.subarray(from, to);
    for (const mark of own) counts[mark] = (counts[mark] ?? 0) + 1;
    const missing = counts[0] ?? 0;
    const mark = missing === own.length ? 0 : counts.indexOf(Math.max(...counts.slice(1)), 1);
    const { shape, colour } = looks[mark] as Stamps['looks'][number];
    arrived += own.length - missing;
    const [x, y] = [left + column * cell, Math.round(middle - size / 2)];
    pen.translate(x, y);
    pen.fillStyle = colour;
    pen.strokeStyle = colour;
    // A cell fills in as its blocks arrive, and only its outline stays once they are freed.
    pen.globalAlpha = mark === 0 ? 1 : isHeld ? 1 - missing / own.length : 0;
    pen.fill(shape);
    pen.globalAlpha = 1;
    if (mark > 0 && (missing > 0 || !isHeld)) pen.stroke(shape);
    pen.translate(-x, -y);
  }
  return arrived;
}

export function SourceLegend() {
  return (
    <ul class="legend" aria-hidden="true">
      {Object.values(SOURCE_LOOKS).map(({ label, series, path }) => (
        <li key={label}>
          <svg
            viewBox="0 0 1 1"
            width="10"
            height="10"
            style={{ fill: seriesColour(series) }}
            aria-hidden="true"
          >
            <path d={path} />
          </svg>
          {label}
        </li>
      ))}
    </ul>
  );
}
