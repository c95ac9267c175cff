import { useEffect, useRef, useState } from 'preact/hooks';
import { whole } from '../../figures.ts';
import { type ChartPlan, MAX_BARS } from './chart-plan.ts';

export function ChartView({ plan }: { plan: ChartPlan }) {
  const canvas = useRef<HTMLDivElement>(null);
  const [chosen, setChosen] = useState(0);
  const measure = plan.measures[chosen];

  useEffect(() => {
    const element = canvas.current;
    if (!element || !measure) return undefined;
    let drawnWidth = 0;
    const sizes = new ResizeObserver(() => {
      const width = element.clientWidth;
      if (width === 0 || width === drawnWidth) return;
      drawnWidth = width;
      import('./draw-chart.ts')
        .then(({ drawChart }) => element.replaceChildren(drawChart(plan, measure, width)))
        .catch(() => element.replaceChildren('The chart could not be drawn.'));
    });
    sizes.observe(element);
    return () => sizes.disconnect();
  }, [plan, measure]);

  const by = plan.kind === 'bars' ? plan.by : plan.x.name;
  const isCut = plan.kind === 'bars' && plan.labels.length > MAX_BARS;
  const rest = ` by ${by}${isCut ? `, top ${MAX_BARS} of ${whole(plan.labels.length)}` : ''}`;
  return (
    <figure class="chart">
      <figcaption>
        {plan.measures.length > 1 ? (
          <select
            aria-label="Column to chart"
            value={chosen}
            onChange={({ currentTarget }) => setChosen(Number(currentTarget.value))}
          >
            {plan.measures.map(({ name }, index) => (
              <option key={name} value={index}>
                {name}
              </option>
            ))}
          </select>
        ) : (
          <b>{measure?.name}</b>
        )}
        {rest}
      </figcaption>
      <div role="img" aria-label={`Chart of ${measure?.name}${rest}. The table has the same figures.`}>
        <div ref={canvas} aria-hidden="true" />
      </div>
    </figure>
  );
}
