const rate = 1.2;
await sc.parallelize([10, 20]).map(closure({ rate }, ({ rate }) => (net: number) => net * rate)).collect();
