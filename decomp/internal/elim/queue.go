package elim

// A queue is a binary heap of vertices whose keys can change.
type queue struct {
	entries []entry
	slot    []int32
}

type entry struct {
	key    int64
	vertex int32
}

func newQueue(vertices int) queue {
	return queue{entries: make([]entry, 0, vertices), slot: make([]int32, vertices)}
}

func (q *queue) push(v int32, key int64) {
	q.entries = append(q.entries, entry{})
	q.up(len(q.entries)-1, entry{key, v})
}

func (q *queue) pop() int32 {
	top, last := q.entries[0], q.entries[len(q.entries)-1]
	if q.entries = q.entries[:len(q.entries)-1]; len(q.entries) > 0 {
		q.down(0, last)
	}
	return top.vertex
}

func (q *queue) update(v int32, key int64) {
	if i := int(q.slot[v]); key < q.entries[i].key {
		q.up(i, entry{key, v})
	} else if key > q.entries[i].key {
		q.down(i, entry{key, v})
	}
}

func (q *queue) place(i int, e entry) {
	q.entries[i], q.slot[e.vertex] = e, int32(i)
}

func (q *queue) up(i int, e entry) {
	for ; i > 0 && e.key < q.entries[(i-1)/2].key; i = (i - 1) / 2 {
		q.place(i, q.entries[(i-1)/2])
	}
	q.place(i, e)
}

func (q *queue) down(i int, e entry) {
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
