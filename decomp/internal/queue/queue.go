// Package queue is a priority queue of small numbers whose keys can change. Unlike
// container/heap it makes no indirect calls, which would dominate the searches that use it.
package queue

// A Queue yields the item with the least key first.
type Queue struct {
	entries []entry
	// slot holds one more than each item's position, or zero.
	slot []int32
}

type entry struct {
	key  int64
	item int32
}

// New makes an empty queue for the items below n.
func New(n int) Queue {
	return Queue{entries: make([]entry, 0, n), slot: make([]int32, n)}
}

// Len counts the items.
func (q *Queue) Len() int { return len(q.entries) }

// Top returns the first item and its key.
func (q *Queue) Top() (item int32, key int64) { return q.entries[0].item, q.entries[0].key }

// Pop removes the first item.
func (q *Queue) Pop() int32 {
	top, last := q.entries[0], q.entries[len(q.entries)-1]
	if q.entries = q.entries[:len(q.entries)-1]; len(q.entries) > 0 {
		q.down(0, last)
	}
	q.slot[top.item] = 0
	return top.item
}

// Set adds an item or changes its key.
func (q *Queue) Set(item int32, key int64) {
	switch i, e := int(q.slot[item])-1, (entry{key, item}); {
	case i < 0:
		q.entries = append(q.entries, e)
		q.up(len(q.entries)-1, e)
	case key < q.entries[i].key:
		q.up(i, e)
	case key > q.entries[i].key:
		q.down(i, e)
	}
}

// Clear removes all items.
func (q *Queue) Clear() {
	for _, e := range q.entries {
		q.slot[e.item] = 0
	}
	q.entries = q.entries[:0]
}

func (q *Queue) place(i int, e entry) {
	q.entries[i], q.slot[e.item] = e, int32(i+1)
}

func (q *Queue) up(i int, e entry) {
	for ; i > 0 && e.key < q.entries[(i-1)/2].key; i = (i - 1) / 2 {
		q.place(i, q.entries[(i-1)/2])
	}
	q.place(i, e)
}

func (q *Queue) down(i int, e entry) {
	for child := 2*i + 1; child < len(q.entries); i, child = child, 2*child+1 {
		if child+1 < len(q.entries) && q.entries[child+1].key < q.entries[child].key {
			child++
		}
		if e.key <= q.entries[child].key {
			break
		}
		q.place(i, q.entries[child])
	}
	q.place(i, e)
}
