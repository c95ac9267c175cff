const Colour = { RED: { name: 'red' } };
const reds = sc.range(3).map(() => Colour.RED);
console.log(await reds.filter((colour) => colour === Colour.RED).count());
console.log(await reds.filter((colour) => colour.name === Colour.RED.name).count());
