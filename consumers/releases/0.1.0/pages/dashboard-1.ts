import { createContext } from 'tabcluster';
import { mountDashboard } from 'tabcluster/dashboard';

const sc = await createContext();
await sc.range(1e7).sum();
const unmount = mountDashboard(document.body, sc); // shows the job that has already run
