import { joinCluster } from 'tabcluster';

const link = await sc.invite(); // on the driver; the rest runs in any other tab
const peer = await joinCluster(link, { workers: 4, name: 'lab 3' }); // or rejects with JOIN_REFUSED
await peer.activity(); // tasks, memory, and bytes received, cached and served
await peer.leave();
const { kind, reason } = await peer.ended; // 'left', 'dismissed' or 'lost'; `closed` gives the reason alone
