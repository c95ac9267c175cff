import tabcluster from 'tabcluster/vite';

const isolation = {
  'Cross-Origin-Opener-Policy': 'same-origin',
  'Cross-Origin-Embedder-Policy': 'require-corp',
};
const server = { host: '127.0.0.1', port: 0, headers: process.env.ISOLATED === 'true' ? isolation : {} };

export default { plugins: [tabcluster()], server, preview: server, build: { outDir: 'dist/vite' } };
