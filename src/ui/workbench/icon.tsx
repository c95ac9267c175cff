const PATHS = {
  play: 'M4.5 2.8v10.4L13 8z',
  stop: 'M4 4h8v8H4z',
  plus: 'M8 3v10M3 8h10',
  folder: 'M2 12.5v-9h4l1.5 2H14v7z',
  close: 'M4 4l8 8M12 4l-8 8',
  check: 'M3 8.5l3.2 3L13 4.5',
  download: 'M8 2.5v8M4.8 7.5L8 10.7l3.2-3.2M3 13.5h10',
  upload: 'M8 11V3M4.8 5.8L8 2.6l3.2 3.2M3 13.5h10',
  trash: 'M2.8 4.5h10.4M6 4.5v-2h4v2M4.3 4.5l.5 9h6.4l.5-9',
  warning: 'M8 2l6.5 11.5h-13zM8 6.5v3M8 11.6v.01',
  menu: 'M2.5 4h11M2.5 8h11M2.5 12h11',
  open: 'M9.5 2.5h4v4M13.5 2.5L7.5 8.5M11.5 9.5v4h-9v-9h4',
  peer: 'M6.5 7.5a2.4 2.4 0 100-4.8 2.4 2.4 0 000 4.8zM2 13.5a4.5 4 0 019 0M13 5v4M11 7h4',
};

/** An icon that screen readers skip. Whatever it stands for is also said in words. */
export function Icon({ name }: { name: keyof typeof PATHS }) {
  return (
    <svg class={`icon ${name}`} viewBox="0 0 16 16" aria-hidden="true">
      <path d={PATHS[name]} />
    </svg>
  );
}
