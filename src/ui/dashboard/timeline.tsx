import { useLayoutEffect, useMemo, useRef, useState } from 'preact/hooks';
import { counted, duration } from '../figures.ts';
import { type Attempt, endOf, fateOf, startOf } from './attempts.ts';
import { freshPen, useWidth } from './canvas.ts';
import { boxOf, layOut, type TimelineLayout, type TimeRange, taskAt, taskBeside } from './timeline-layout.ts';
import { MARKS, paintTimeline } from './timeline-painter.ts';
import type { ViewModel } from './view-model.ts';

const MIN_DRAG = 6;
const MIN_SPAN_MS = 1;
const ARROWS: Record<string, [across: number, down: number]> = {
  ArrowLeft: [-1, 0],
  ArrowRight: [1, 0],
  ArrowUp: [0, -1],
  ArrowDown: [0, 1],
};

interface Props {
  model: ViewModel;
  tasks: Attempt[];
  span: TimeRange;
  zoom: TimeRange | undefined;
  selected: Attempt | undefined;
  onZoom(span: TimeRange | undefined): void;
  onSelect(task: Attempt | undefined): void;
}

export function Timeline({ model, tasks, span, zoom, selected, onZoom, onSelect }: Props) {
  const holder = useRef<HTMLDivElement>(null);
  const canvas = useRef<HTMLCanvasElement>(null);
  const width = useWidth(holder);
  const [hovered, setHovered] = useState<Attempt>();
  const [drag, setDrag] = useState<TimeRange>();
  const [from, to] = zoom ?? span;
  const [origin] = span;
  const layout = useMemo(
    () => layOut(model.history, tasks, [from, to], model.now, width),
    [model, tasks, from, to, width],
  );
  useLayoutEffect(() => {
    const pen = freshPen(canvas.current, width, layout.height);
    if (pen) paintTimeline(pen, model, layout, origin);
  }, [model, layout, width, origin]);

  const zoomTo = (start: number, length: number): void => {
    const kept = Math.max(length, MIN_SPAN_MS);
    const inside = Math.max(span[0], Math.min(start, span[1] - kept));
    onZoom(kept < span[1] - span[0] ? [inside, inside + kept] : undefined);
  };
  const onKeyDown = (event: KeyboardEvent): void => {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const arrow = ARROWS[event.key];
    const middle = selected ? (startOf(selected) + endOf(selected, model.now)) / 2 : (from + to) / 2;
    const isInView = selected && layout.tasks.includes(selected);
    if (arrow) onSelect(isInView ? (taskBeside(layout, selected, ...arrow) ?? selected) : layout.tasks[0]);
    else if (event.key === '+' || event.key === '=') zoomTo(middle - (to - from) / 4, (to - from) / 2);
    else if (event.key === '-') zoomTo(middle - (to - from), (to - from) * 2);
    else if (event.key === 'Escape' && selected) onSelect(undefined);
    else return;
    event.preventDefault();
  };
  const onPointerUp = ({ offsetX, offsetY }: PointerEvent): void => {
    setDrag(undefined);
    if (!drag) return;
    const [start, end] = [Math.min(drag[0], offsetX), Math.max(drag[0], offsetX)];
    if (end - start < MIN_DRAG) onSelect(taskAt(layout, offsetX, offsetY));
    else zoomTo(layout.timeAt(start), layout.timeAt(end) - layout.timeAt(start));
  };

  return (
    <>
      <div class="timeline" ref={holder}>
        {/* biome-ignore lint/a11y/noInteractiveElementToNoninteractiveRole: screen readers must pass it the arrow keys */}
        <canvas
          ref={canvas}
          style={{ height: `${layout.height}px`, cursor: hovered ? 'pointer' : 'crosshair' }}
          role="application"
          tabIndex={0}
          aria-label={`Timeline of ${counted(layout.tasks.length, 'task')}. Arrow keys pick a task; plus and minus zoom.`}
          onKeyDown={onKeyDown}
          onPointerDown={({ button, offsetX }) => button === 0 && setDrag([offsetX, offsetX])}
          onPointerMove={({ offsetX, offsetY }) =>
            drag ? setDrag([drag[0], offsetX]) : setHovered(taskAt(layout, offsetX, offsetY))
          }
          onPointerUp={onPointerUp}
          onPointerLeave={() => {
            setHovered(undefined);
            setDrag(undefined);
          }}
        />
        {selected && <div class="picked" style={placeOf(layout, selected)} />}
        {drag && Math.abs(drag[1] - drag[0]) >= MIN_DRAG && (
          <div
            class="brush"
            style={{ left: `${Math.min(...drag)}px`, width: `${Math.abs(drag[1] - drag[0])}px` }}
          />
        )}
        {hovered && !drag && <Tip layout={layout} task={hovered} />}
      </div>
      <Legend />
      {layout.leftOut > 0 && (
        <p class="note partial">The timeline leaves out {counted(layout.leftOut, 'executor')}.</p>
      )}
    </>
  );
}

function placeOf(layout: TimelineLayout, task: Attempt): Record<string, string> {
  const box = boxOf(layout, task);
  if (!box || box.x > layout.right || box.x + box.width < layout.left) return { display: 'none' };
  const left = Math.max(box.x, layout.left);
  const width = Math.min(box.x + box.width, layout.right) - left;
  return {
    left: `${left}px`,
    top: `${box.y}px`,
    width: `${Math.max(2, width)}px`,
    height: `${box.height}px`,
  };
}

function Tip({ layout, task }: { layout: TimelineLayout; task: Attempt }) {
  const box = boxOf(layout, task);
  if (!box) return null;
  const x = Math.min(Math.max(box.x + box.width / 2, layout.left), layout.right);
  // The tooltip shifts by its own width as it crosses the timeline, so it never sticks out at either side.
  const style = {
    left: `${x}px`,
    top: `${box.y}px`,
    translate: `${(-100 * x) / layout.right}% calc(-100% - 4px)`,
  };
  return (
    <div class="tip" style={style} aria-hidden="true">
      Stage {task.stageId}, partition {task.partitionId} · {duration(endOf(task, layout.now) - startOf(task))}{' '}
      · {fateOf(task)}
    </div>
  );
}

const LEGEND = [
  ['Fetching', 'M-8-2h16v4h-16Z', 'faint'],
  ['Decoding', 'M-8-4h16v8h-16Z', 'faint'],
  ['Setting up', 'M-8-6h2v12h-2ZM-3.5-6h2v12h-2ZM1-6h2v12h-2ZM5.5-6h2v12h-2Z', 'faint'],
  ['Computing', 'M-8-6h16v12h-16Z', ''],
  ['In transit', 'M-8-.5h16v1h-16Z', ''],
  ['Running', 'M-7.5-5.5h15v11h-15Z', 'hollow'],
  ['Cancelled or lost', 'M-7.5-5.5h15v11h-15Z', 'hollow dashed'],
  ['Failed', MARKS.failed, 'bad'],
  ['Retry', MARKS.retry, 'strong'],
  ['Speculative', MARKS.speculative, 'strong'],
] as const;

function Legend() {
  return (
    <ul class="legend" aria-hidden="true">
      {LEGEND.map(([label, path, look]) => (
        <li key={label}>
          <svg viewBox="-8 -7 16 14" width="16" height="14" class={look} aria-hidden="true">
            <path d={path} />
          </svg>
          {label}
        </li>
      ))}
    </ul>
  );
}
