import protobuf from 'protobufjs';
import type { Context } from 'tabcluster';

const PROTO =
  'syntax = "proto3"; message Awesome { string field = 1; repeated sint32 numbers = 2; int64 id = 3; }';
const PAYLOADS = [{ field: 'héllo', numbers: [1, -2], id: 2 ** 40 }, { field: '' }];

function roundTrip(Awesome: protobuf.Type, payload: object) {
  const bytes = Awesome.encode(Awesome.create(payload)).finish();
  return [[...bytes], Awesome.toObject(Awesome.decode(bytes), { longs: Number })];
}

export const alone = () =>
  PAYLOADS.map((payload) => roundTrip(protobuf.parse(PROTO).root.lookupType('Awesome'), payload));

export function job(sc: Context) {
  const Awesome = protobuf.parse(PROTO).root.lookupType('Awesome');
  // This has the package generate the type's code on the driver.
  roundTrip(Awesome, {});
  return sc
    .parallelize(PAYLOADS, 2)
    .map((payload) => roundTrip(Awesome, payload))
    .collect();
}
