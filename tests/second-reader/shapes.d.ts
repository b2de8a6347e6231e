// The parts of decoded values that the reader looks at.

export type Signed<T> = { body: Buffer; signature: Buffer; value: T };
export type Head = { seq: bigint; hash: Buffer };
export type StoreId = Variant<{ BuiltIn: number; App: Buffer }>;
export type DeviceKeys = { device: Buffer; public: { signing: Buffer; seal: Buffer }; endorsement: Buffer };
export type Certificate = { keys: DeviceKeys; capabilities: number; expires_at: bigint | null };
export type Charter = {
  format: number;
  recovery_key: Buffer;
  rank: bigint;
  primary: Buffer;
  devices: Certificate[];
  trustees: Buffer[];
  threshold: number;
};
export type Epoch = {
  charter: Signed<Charter>;
  takeover: [{ keys: DeviceKeys; rank: bigint }, { trustee: Buffer; signature: Buffer }[]] | null;
  events: Signed<{ version: number; previous: Buffer; change: Buffer }>[];
  private_heads: { heads: [StoreId, Head][] }[];
};
export type Entry = {
  time: bigint;
  kind: number;
  content: Variant<{ Present: Buffer; Absent: Buffer }>;
  carried: { author: Buffer; signature: Buffer } | null;
};
export type Batch = {
  log: { owner: Buffer; store: StoreId; key: Buffer };
  after: Head;
  entries: Entry[];
  signature: Buffer | null;
};
export type Installation = {
  certificate: Signed<{ device: Buffer; endpoint: Buffer; signing: Buffer }>;
  by_endpoint: Buffer;
  by_signing: Buffer;
  revocation: Signed<{ heads: [StoreId, Head][] }> | null;
};
export type Attachment = { name: string; size: bigint; blob: Buffer; key: Buffer };

type Variant<Values> = { [Tag in keyof Values]: { tag: Tag; value: Values[Tag] } }[keyof Values];

type Shapes = {
  Batch: Batch;
  Card: { did: Buffer; name: string; devices: [Buffer, unknown][] };
  Change: Variant<{
    Certify: Certificate;
    Revoke: Buffer;
    HandOver: Buffer;
    Cut: { key: Buffer; social: Head; private: Buffer };
    CutTheRest: null;
    AlsoKnownAs: { key: Buffer; proof: Buffer; identifier: string };
    CutApp: unknown;
  }>;
  Edit: { name: string; value: Buffer };
  Epoch: Epoch;
  Installation: Installation;
  Invitation: { genesis: unknown; ticket: Signed<{ store: StoreId; issuer: Buffer }> };
  Keystore: {
    endpoint: Buffer;
    lifeline: Buffer;
    membership: { did: Buffer; seal: Buffer; database_key: Buffer };
  };
  Knock: { code: Buffer; handshake: Buffer };
  Lifeline: { epoch: Epoch };
  Message: { from: Buffer; text: string; attachments: Attachment[]; notice: Buffer };
  Post: { text: string; attachments: Attachment[] };
  Provision: { app_key: Buffer; installations: Installation[] };
  Record: Variant<{
    Start: { magic: Buffer; format: number; did: Buffer };
    Epoch: [Buffer, Epoch];
    Addresses: [Buffer, Signed<{ device: Buffer }>[]];
    Batch: Batch;
    File: Buffer;
    Chunk: Buffer;
    End: null;
    Installation: Installation;
  }>;
  Reply: { value: Buffer };
  "Signed<Announcement>": Signed<{ epoch: Buffer; events: bigint; digest: Buffer; signer: Buffer }>;
};

export type Shape<Name> = Name extends keyof Shapes ? Shapes[Name] : unknown;
