/** The part of simple-peer that is used. This build of it needs no Node polyfills. */
declare module 'simple-peer/simplepeer.min.js' {
  export default class SimplePeer {
    constructor(options: { initiator: boolean; config: RTCConfiguration; objectMode: boolean });
    signal(data: object): void;
    send(data: Uint8Array): void;
    destroy(): void;
    on(event: 'signal' | 'data' | 'error', listener: (value: unknown) => void): this;
    on(event: 'iceStateChange', listener: (state: RTCIceConnectionState) => void): this;
    on(event: 'connect' | 'close', listener: () => void): this;
  }
}
