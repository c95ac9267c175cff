import { afterEach, beforeEach, describe, expect, it, vi } from 'vitest';
import { RedrawThrottle } from './redraw-throttle.ts';

beforeEach(() => {
  vi.useFakeTimers();
  vi.stubGlobal('requestAnimationFrame', (run: () => void) => setTimeout(run, 1));
});

afterEach(() => {
  vi.restoreAllMocks();
  vi.unstubAllGlobals();
  vi.useRealTimers();
});

/** How often it draws in ten seconds, if it is asked again by every drawing. */
function drawingsOf(costMs: number, isJobRunning: boolean): number {
  let drawings = 0;
  vi.spyOn(performance, 'now').mockImplementation(() => drawings * costMs);
  const draw = (): void => {
    drawings++;
    throttle.request();
  };
  const throttle = new RedrawThrottle(
    draw,
    () => true,
    () => isJobRunning,
  );
  throttle.request();
  vi.advanceTimersByTime(10_000);
  return drawings;
}

describe('the throttle', () => {
  it('draws four times a second when drawing is cheap', () => {
    expect(drawingsOf(1, true)).toBe(40);
  });

  it('draws once a second during a job when a drawing costs 20 ms', () => {
    expect(drawingsOf(20, true)).toBe(11);
  });

  it('does not hold back when there is no job to slow', () => {
    expect(drawingsOf(20, false)).toBe(40);
  });
});
