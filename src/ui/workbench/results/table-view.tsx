import { useMemo, useState } from 'preact/hooks';
import { counted, whole } from '../../figures.ts';
import { cellText, type Result, type ResultColumn } from './result.ts';
import { type Direction, rowOrder } from './row-order.ts';

/** A table up to this long is in the page whole, where the browser's own search finds every row. */
const MAX_WHOLE_ROWS = 200;
const MAX_COLUMNS = 100;
const MAX_CELL_CHARS = 1_000;
/** The heights of a row and of the view. The style sheet fixes both, so a row's place needs no measuring. */
const ROW_PX = 26;
const VIEW_PX = 250;
const ROWS_AROUND = 15;
/** Browsers stop elements from growing at 17 million pixels or more, so a longer table scrolls faster instead. */
const MAX_HEIGHT_PX = 10_000_000;

interface Sort {
  column: ResultColumn;
  direction: Direction;
}

/**
 * A result as an HTML table. Of a long one it renders only the rows in view, and tells screen readers their numbers.
 */
export function TableView({ result, label }: { result: Result; label: string }) {
  const { rowCount } = result;
  const [sort, setSort] = useState<Sort>();
  const [scrollTop, setScrollTop] = useState(0);
  const order = useMemo(() => sort && rowOrder(sort.column, rowCount, sort.direction), [sort, rowCount]);
  const isWindowed = rowCount > MAX_WHOLE_ROWS;
  const columns = useMemo(() => result.columns.slice(0, MAX_COLUMNS), [result]);
  const widths = useMemo(() => (isWindowed ? columns.map(widthOf) : []), [columns, isWindowed]);
  const { first, count, top, height } = isWindowed ? windowAt(scrollTop, rowCount) : wholeOf(rowCount);

  const sortBy = (column: ResultColumn): void => {
    if (sort?.column !== column) setSort({ column, direction: 'ascending' });
    else setSort(sort.direction === 'ascending' ? { column, direction: 'descending' } : undefined);
  };
  const rows = Array.from({ length: count }, (_, offset) => first + offset);
  return (
    <div class="table-view">
      {/* biome-ignore lint/a11y/useSemanticElements: it scrolls, and holds no form */}
      <div
        class="table-scroller"
        role="group"
        aria-label={`Rows of ${label}`}
        // biome-ignore lint/a11y/noNoninteractiveTabindex: the keyboard has to scroll it
        tabIndex={0}
        onScroll={({ currentTarget }) => isWindowed && setScrollTop(currentTarget.scrollTop)}
      >
        <div style={isWindowed ? { height: `${height}px`, paddingTop: `${top}px` } : {}}>
          <table
            aria-label={label}
            aria-rowcount={rowCount + 1}
            class={isWindowed ? 'windowed' : undefined}
            style={{ minWidth: `${widths.reduce((sum, width) => sum + width, 0)}ch` }}
          >
            <thead>
              <tr aria-rowindex={1}>
                {columns.map((column, index) => (
                  <th
                    key={column.name}
                    scope="col"
                    class={column.kind}
                    style={isWindowed ? { width: `${widths[index]}ch` } : {}}
                    aria-sort={sort?.column === column ? sort.direction : undefined}
                  >
                    <button type="button" title="Sort by this column" onClick={() => sortBy(column)}>
                      {column.name}
                    </button>
                  </th>
                ))}
              </tr>
            </thead>
            <tbody>
              {rows.map((place) => (
                <tr key={place} aria-rowindex={place + 2}>
                  {columns.map((column) => (
                    <Cell key={column.name} kind={column.kind} cell={column.cells[order?.[place] ?? place]} />
                  ))}
                </tr>
              ))}
            </tbody>
          </table>
        </div>
      </div>
      {columns.length < result.columns.length && (
        <p class="note">
          Showing the first {whole(columns.length)} of {counted(result.columns.length, 'column')}. Downloads
          have them all.
        </p>
      )}
    </div>
  );
}

function Cell({ kind, cell }: { kind: ResultColumn['kind']; cell: unknown }) {
  const full = cellText(cell);
  const text = full.length > MAX_CELL_CHARS ? `${full.slice(0, MAX_CELL_CHARS)}…` : full;
  return (
    <td class={cell === null ? `${kind} null` : kind} title={text.length > 24 ? text : undefined}>
      {text}
    </td>
  );
}

function wholeOf(rowCount: number) {
  return { first: 0, count: rowCount, top: 0, height: 0 };
}

function windowAt(scrollTop: number, rowCount: number) {
  const fullHeight = (rowCount + 1) * ROW_PX;
  const height = Math.min(fullHeight, MAX_HEIGHT_PX);
  const scrolled = Math.min(Math.max(0, scrollTop), height - VIEW_PX);
  const fullTop = (scrolled * (fullHeight - VIEW_PX)) / (height - VIEW_PX);
  const first = Math.max(0, Math.floor(fullTop / ROW_PX) - ROWS_AROUND);
  const count = Math.min(rowCount - first, Math.ceil(VIEW_PX / ROW_PX) + 2 * ROWS_AROUND);
  const top = Math.min(scrolled - (fullTop - first * ROW_PX), height - (count + 1) * ROW_PX);
  return { first, count, top: Math.max(0, top), height };
}

/**
 * A column's width in characters. It is taken from rows spread over the table, so that it stays the same as that
 * scrolls.
 */
function widthOf({ name, cells }: ResultColumn): number {
  const step = Math.ceil(cells.length / 100);
  let longest = Math.max(name.length + 2, cellText(cells.at(-1)).length);
  for (let row = 0; row < cells.length; row += step) longest = Math.max(longest, cellText(cells[row]).length);
  return Math.min(longest, 40) + 4;
}
