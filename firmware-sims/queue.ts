/** First in, first out, without the cost of shifting a long array. */
export class Queue<T> {
  private items: T[] = [];
  private head = 0;

  get length(): number {
    return this.items.length - this.head;
  }

  get first(): T | undefined {
    return this.items[this.head];
  }

  push(item: T): void {
    this.items.push(item);
  }

  shift(): T | undefined {
    const item = this.first;
    if (++this.head * 2 >= this.items.length) [this.items, this.head] = [this.items.slice(this.head), 0];
    return item;
  }

  clear(): void {
    [this.items, this.head] = [[], 0];
  }
}
