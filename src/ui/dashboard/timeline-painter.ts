import { duration } from '../figures.ts';
import { type Attempt, outcomeOf } from './attempts.ts';
import { type Pen, writeWithin } from './canvas.ts';
import type { Palette } from './palette.ts';
import { AXIS_HEIGHT, type Box, boxOf, STAGE_STRIP_HEIGHT, type TimelineLayout } from './timeline-layout.ts';
import type { ViewModel } from './view-model.ts';

const TICK_SPACING = 90;
const STRIPE_SPACING = 4;

/** Paints the whole timeline. `origin` is the time that the axis calls zero. */
export function paintTimeline(pen: Pen, model: ViewModel, layout: TimelineLayout, origin: number): void {
  const { left, right, height } = layout;
  pen.font = `11px ${model.palette.font}`;
  paintLanes(pen, model, layout);
  paintAxis(pen, model.palette, layout, origin);
  pen.save();
  pen.beginPath();
  pen.rect(left, 0, right - left, height);
  pen.clip();
  paintStages(pen, model, layout);
  paintDropped(pen, model.palette, layout);
  paintTasks(pen, model.palette, layout);
  pen.restore();
}

function paintLanes(pen: Pen, { palette, nameOf, history }: ViewModel, layout: TimelineLayout): void {
  const { left, right } = layout;
  pen.fillStyle = palette.muted;
  pen.fillText('Stages', 0, AXIS_HEIGHT + STAGE_STRIP_HEIGHT / 2 - 3);
  for (const { executorId, top, lanes, laneHeight } of layout.groups.values()) {
    const executor = history.executors.get(executorId);
    // An executor's track spans only the time that it was a member, which shows a late join and a loss.
    const from = Math.max(left, layout.xOf(executor?.joined.time ?? 0));
    const to = executor?.lost ? Math.min(right, layout.xOf(executor.lost.time)) : right;
    pen.fillStyle = palette.sunken;
    pen.fillRect(from, top, to - from, lanes * laneHeight);
    const isNumbered = laneHeight >= 12 && lanes > 1;
    pen.fillStyle = palette.text;
    const middle = top + (isNumbered ? laneHeight : lanes * laneHeight) / 2;
    writeWithin(pen, nameOf(executorId), 0, middle, left - (isNumbered ? 22 : 8));
    pen.fillStyle = palette.muted;
    if (to < right - 30) pen.fillText('left', to + 6, top + (lanes * laneHeight) / 2);
    pen.textAlign = 'right';
    for (let lane = 0; isNumbered && lane < lanes; lane++)
      pen.fillText(String(lane + 1), left - 6, top + (lane + 0.5) * laneHeight);
    pen.textAlign = 'left';
  }
}

function paintAxis(pen: Pen, palette: Palette, layout: TimelineLayout, origin: number): void {
  const { span, left, right, height } = layout;
  const least = ((span[1] - span[0]) * TICK_SPACING) / Math.max(right - left, TICK_SPACING);
  const unit = least > 50_000 ? 60_000 : 1;
  const power = unit * 10 ** Math.floor(Math.log10(least / unit));
  const step = power * ([1, 2, 5].find((factor) => power * factor >= least) ?? 10);
  const decimals = Math.max(0, -Math.floor(Math.log10(step / 1000) + 1e-9));
  for (let tick = Math.ceil((span[0] - origin) / step); tick * step <= span[1] - origin; tick++) {
    const ms = tick * step;
    const x = Math.round(layout.xOf(origin + ms));
    const label = ms >= 1000 && unit === 1 ? `${(ms / 1000).toFixed(decimals)} s` : duration(ms);
    pen.fillStyle = palette.rule;
    pen.fillRect(x, 2, 1, height - 7);
    pen.fillStyle = palette.muted;
    if (x + 4 + pen.measureText(label).width < right) pen.fillText(ms === 0 ? '0' : label, x + 4, 8);
  }
}

/** Names each stage above its tasks, so that stages are not told apart by colour alone. */
function paintStages(pen: Pen, { palette, history }: ViewModel, layout: TimelineLayout): void {
  let writtenTo = 0;
  for (const { started, ended } of history.stages.values()) {
    const from = Math.max(layout.left, layout.xOf(started.time));
    const to = Math.min(layout.right, layout.xOf(ended?.time ?? layout.now));
    if (to < from) continue;
    const isBeside = from < writtenTo - 1;
    pen.fillStyle = palette.series(started.stageId);
    pen.fillRect(from, AXIS_HEIGHT + (isBeside ? 18 : 15), Math.max(1, to - from - 1), 3);
    const x = Math.max(from, writtenTo);
    const chip = pen.measureText(String(started.stageId)).width + 8;
    if (x + chip > to) continue;
    pen.fillRect(x, AXIS_HEIGHT, chip, 15);
    pen.fillStyle = palette.onSeries;
    pen.fillText(String(started.stageId), x + 4, AXIS_HEIGHT + 8);
    writtenTo = x + chip;
    const width = pen.measureText(started.name).width + 10;
    if (writtenTo + width > to) continue;
    pen.fillStyle = palette.surface;
    pen.fillRect(writtenTo, AXIS_HEIGHT, width, 15);
    pen.fillStyle = palette.text;
    pen.fillText(started.name, writtenTo + 4, AXIS_HEIGHT + 8);
    writtenTo += width;
  }
}

/** Hatches the time whose tasks the history has dropped, which would otherwise look idle. */
function paintDropped(
  pen: Pen,
  palette: Palette,
  { keptSince, xOf, left, right, height }: TimelineLayout,
): void {
  const width = Math.min(right, xOf(keptSince)) - left;
  if (width <= 0) return;
  const top = AXIS_HEIGHT + STAGE_STRIP_HEIGHT;
  pen.fillStyle = palette.rule;
  for (let x = 0; x < width; x += 5) pen.fillRect(left + x, top, 1, height - top - 5);
  const label = 'Earlier tasks are not kept';
  const labelWidth = pen.measureText(label).width + 12;
  if (labelWidth > width) return;
  const [x, y] = [left + (width - labelWidth) / 2, (top + height - 5) / 2];
  pen.fillStyle = palette.surface;
  pen.fillRect(x, y - 9, labelWidth, 18);
  pen.fillStyle = palette.muted;
  pen.fillText(label, x + 6, y);
}

function paintTasks(pen: Pen, palette: Palette, layout: TimelineLayout): void {
  const marked: [Attempt, Box][] = [];
  const paintedTo = new Map<number, number>();
  for (const task of layout.tasks) {
    const box = boxOf(layout, task);
    if (!box) continue;
    const outcome = outcomeOf(task);
    if (task.attempt > 0 || outcome === 'failed' || outcome === 'lost') marked.push([task, box]);
    // Of the tasks that share a pixel only the first is painted, so the work is bounded by the canvas.
    if (box.width < 1 && box.x + box.width <= (paintedTo.get(box.y) ?? 0)) continue;
    paintedTo.set(box.y, box.x + Math.max(1, box.width));
    paintBar(pen, palette, task, box);
  }
  for (const [task, box] of marked) paintMark(pen, palette, task, box);
}

/** Paints one task's bar. Its fetch, decode and compute phases differ in height as well as in shade, and set-up is striped. */
function paintBar(pen: Pen, palette: Palette, task: Attempt, { x, y, width: full, height }: Box): void {
  const width = Math.max(1, full > 3 ? full - 1 : full);
  const outcome = outcomeOf(task);
  const band = (from: number, length: number, share: number, alpha: number): void => {
    const thickness = Math.max(1, Math.round(height * share));
    pen.globalAlpha = alpha;
    pen.fillRect(from, y + (height - thickness) / 2, length, thickness);
    pen.globalAlpha = 1;
  };
  const isStopped = outcome === 'lost' || outcome === 'cancelled';
  const colour =
    outcome === 'failed' ? palette.bad : isStopped ? palette.muted : palette.series(task.stageId);
  pen.fillStyle = colour;
  if (width < 3) band(x, width, 1, 1);
  else if (task.type === 'task-ended' && task.times) {
    const { fetchMs, decodeMs, setupMs = 0, computeMs } = task.times;
    const scale = width / Math.max(task.durationMs, fetchMs + decodeMs + setupMs + computeMs);
    const [fetch, decode, setup, compute] = [
      fetchMs * scale,
      decodeMs * scale,
      setupMs * scale,
      computeMs * scale,
    ];
    // The rest of the task's time went to messages. How much came before the work is unknown, so it is split evenly.
    const start = x + (width - fetch - decode - setup - compute) / 2;
    const [setupStart, computeStart] = [start + fetch + decode, start + fetch + decode + setup];
    band(x, width, 0, 0.7);
    band(start, fetch, 0.3, 0.6);
    band(start + fetch, decode, 0.62, 0.6);
    // Zoomed in, a bar may reach far beyond the canvas.
    const stripesEnd = Math.min(computeStart, pen.canvas.width);
    for (let at = Math.max(0, Math.round(setupStart)); setup > 0 && at < stripesEnd; at += STRIPE_SPACING)
      band(at, Math.min(STRIPE_SPACING / 2, stripesEnd - at), 1, 0.6);
    band(computeStart, Math.max(1, compute), 1, 1);
    if (compute < 26 || height < 14 || task.attempt > 0) return;
    pen.fillStyle = palette.onSeries;
    pen.fillText(String(task.partitionId), computeStart + 4, y + height / 2 + 0.5, compute - 6);
  } else {
    band(x, width, 1, outcome === 'failed' ? 0.3 : 0.18);
    pen.strokeStyle = colour;
    pen.lineWidth = 1;
    pen.setLineDash(isStopped ? [3, 2] : []);
    pen.strokeRect(x + 0.5, y + 0.5, width - 1, Math.max(0, height - 1));
    pen.setLineDash([]);
  }
}

function paintMark(pen: Pen, palette: Palette, task: Attempt, { x, y, width, height }: Box): void {
  const outcome = outcomeOf(task);
  const middle = y + height / 2;
  const outlined = (path: string, at: number, fill: string): void => {
    const shape = new Path2D(path);
    pen.translate(at, middle);
    pen.strokeStyle = palette.surface;
    pen.lineWidth = 2.5;
    pen.lineJoin = 'round';
    pen.stroke(shape);
    pen.fillStyle = fill;
    pen.fill(shape);
    pen.translate(-at, -middle);
  };
  const inset = Math.min(8, width / 2);
  if (task.attempt > 0) outlined(task.speculative ? MARKS.speculative : MARKS.retry, x + inset, palette.text);
  if (outcome === 'failed' || outcome === 'lost')
    outlined(MARKS.failed, x + width - inset, outcome === 'failed' ? palette.bad : palette.muted);
}

/** The SVG paths of the marks on tasks, centred on the origin. The legend uses them too. */
export const MARKS = {
  failed: 'M-5-3-3-5 0-2 3-5 5-3 2 0 5 3 3 5 0 2-3 5-5 3-2 0Z',
  retry: 'M-4-4.5 4.5 0-4 4.5Z',
  speculative: 'M0-5 5 0 0 5-5 0Z',
};
