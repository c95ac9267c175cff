import { createContext, joinCluster } from 'tabcluster';
import { mountDashboard } from 'tabcluster/dashboard';
import { escapesOf, report } from './jobs.js';

globalThis.app = {
  async start(options) {
    this.sc = await createContext({ workers: 1, ...options });
    mountDashboard(document.body, this.sc);
  },
  report() {
    return report(this.sc);
  },
  escapes(host) {
    return escapesOf(this.sc, host);
  },
  joinCluster,
};
