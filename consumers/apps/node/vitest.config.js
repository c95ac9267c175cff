import tabcluster from 'tabcluster/vite';

export default { plugins: [tabcluster()], test: { include: ['*.check.ts'], testTimeout: 120_000 } };
