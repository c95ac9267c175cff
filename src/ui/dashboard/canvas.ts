import type { RefObject } from 'preact';
import { useLayoutEffect, useState } from 'preact/hooks';

export type Pen = CanvasRenderingContext2D;

/** The width of an element in CSS pixels, kept up to date. */
export function useWidth(ref: RefObject<HTMLElement | null>): number {
  const [width, setWidth] = useState(0);
  useLayoutEffect(() => {
    const element = ref.current;
    if (!element) return undefined;
    const observer = new ResizeObserver(() => setWidth(element.clientWidth));
    observer.observe(element);
    setWidth(element.clientWidth);
    return () => observer.disconnect();
  }, [ref]);
  return width;
}

/** Clears a canvas, and gives a pen that measures in CSS pixels and draws sharply on any screen. */
export function freshPen(canvas: HTMLCanvasElement | null, width: number, height: number): Pen | undefined {
  const pen = width > 0 ? canvas?.getContext('2d') : undefined;
  if (!canvas || !pen) return undefined;
  const [across, down] = [Math.round(width * devicePixelRatio), Math.round(height * devicePixelRatio)];
  // Setting a canvas's size allocates a new bitmap, even if the size is unchanged.
  if (canvas.width !== across || canvas.height !== down)
    Object.assign(canvas, { width: across, height: down });
  pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  pen.clearRect(0, 0, width, height);
  pen.textBaseline = 'middle';
  return pen;
}

/** Writes text from `x`, with an ellipsis in place of its middle if it is wider than `room`. */
export function writeWithin(pen: Pen, text: string, x: number, y: number, room: number): void {
  const { width } = pen.measureText(text);
  // The end of the text is kept, because names often differ only in a last number.
  const kept = Math.max(4, Math.floor((text.length * room) / width) - 2);
  pen.fillText(width <= room ? text : `${text.slice(0, kept - 3)}…${text.slice(-3)}`, x, y, room);
}
