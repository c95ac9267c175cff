import { useLayoutEffect, useRef, useState } from 'preact/hooks';

const MIN_PERCENT = 20;
const MAX_PERCENT = 80;
const KEY_STEPS: Record<string, number> = { ArrowLeft: -5, ArrowUp: -5, ArrowRight: 5, ArrowDown: 5 };

interface Props {
  label: string;
  orientation: 'horizontal' | 'vertical';
  /** The share of the parent's size that the first of the two panes starts with. */
  percent: number;
}

/** A handle between two panes, for the pointer and the arrow keys. It sets `--split` on their parent. */
export function Splitter({ label, orientation, percent: initial }: Props) {
  const handle = useRef<HTMLHRElement>(null);
  const [percent, setPercent] = useState(initial);
  useLayoutEffect(
    () => handle.current?.parentElement?.style.setProperty('--split', `${percent}%`),
    [percent],
  );

  const moveTo = (wanted: number) => setPercent(Math.min(MAX_PERCENT, Math.max(MIN_PERCENT, wanted)));
  const drag = ({ pointerId, clientX, clientY }: PointerEvent): void => {
    const box =
      handle.current?.hasPointerCapture(pointerId) && handle.current.parentElement?.getBoundingClientRect();
    if (!box) return;
    moveTo(
      100 * (orientation === 'vertical' ? (clientX - box.x) / box.width : (clientY - box.y) / box.height),
    );
  };
  return (
    <hr
      ref={handle}
      class={`splitter ${orientation}`}
      tabIndex={0}
      aria-label={label}
      aria-orientation={orientation}
      aria-valuemin={MIN_PERCENT}
      aria-valuemax={MAX_PERCENT}
      aria-valuenow={Math.round(percent)}
      onPointerDown={(event) => {
        event.preventDefault();
        event.currentTarget.setPointerCapture(event.pointerId);
      }}
      onPointerMove={drag}
      onKeyDown={({ key }) => moveTo(percent + (KEY_STEPS[key] ?? 0))}
    />
  );
}
