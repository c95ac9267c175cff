let rate = 1.2;
const gross = (net: number) => net * rate;
const prices = sc.parallelize([10, 20]).map((net) => gross(net)); // ships gross, and rate as 1.2
rate = 2; // too late
console.log(JSON.stringify(await prices.collect()));
