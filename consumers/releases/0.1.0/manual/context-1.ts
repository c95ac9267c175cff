import { createContext } from 'tabcluster';

const sc = await createContext({ appName: 'squares', workers: 2 });
sc.on('job-ended', ({ outcome }) => console.log(outcome));
console.log(await sc.range(4).map((n) => n * n).sum());
await sc.stop();
