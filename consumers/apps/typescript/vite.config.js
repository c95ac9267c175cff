import tabcluster from 'tabcluster/vite';

export default { plugins: [tabcluster()], server: { host: '127.0.0.1', port: 0 } };
