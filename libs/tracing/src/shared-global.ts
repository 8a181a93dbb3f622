export type Leave = () => void;

/**
 * One of OpenTelemetry's process-wide slots, shared by the apps that run in this process. It is
 * filled when the first of them joins, and emptied when the last one leaves.
 */
export class SharedGlobal<Member> {
  readonly members: Member[] = [];

  constructor(
    private readonly fill: () => unknown,
    private readonly empty: () => void,
  ) {}

  get newest(): Member | undefined {
    return this.members.at(-1);
  }

  join(member: Member): Leave {
    if (this.members.push(member) === 1) this.fill();
    return () => {
      this.members.splice(this.members.lastIndexOf(member), 1);
      if (this.members.length === 0) this.empty();
    };
  }
}
