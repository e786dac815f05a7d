// Dishes that were replaced wait here, with their tubes and their stories. An entry is what the
// view shows: { key, dish, story, edited }. One that the reader has edited or treated is never
// dropped.

export class Shelf {
  entries = [];

  get isEmpty() {
    return !this.entries.length;
  }

  // A dish that its button would bring back does not get in the way of one that the reader made.
  put(entry) {
    this.entries = this.entries.filter(({ edited }) => edited);
    if (entry.edited || this.isEmpty) this.entries.push(entry);
  }

  // Take the last dish, in exchange for the one in view, which goes to the back.
  exchange(entry) {
    if (entry.edited) this.entries.unshift(entry);
    return this.entries.pop();
  }
}
