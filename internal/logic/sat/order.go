package sat

const (
	activityDecay = 0.95
	// A variable whose activity is faint beside a fresh bump stays out of the heap, which else takes a third of
	// the time on the competition's projected circuits: see docs/performance.md.
	faint           = 1e-10
	largestActivity = 1e100
)

// An order is a heap of variables, the most active first. The others come after them, by their numbers.
type order struct {
	activity  []float64
	increment float64
	heap      []int32
	// position is one more than a variable's place in the heap, or zero.
	position []int32
	// No open variable in scope lies before the word firstOpen of a bit set.
	firstOpen int
}

func newOrder(variables int) order {
	return order{activity: make([]float64, variables), increment: 1, position: make([]int32, variables)}
}

func (o *order) decay() {
	if o.increment /= activityDecay; o.increment > largestActivity {
		for v := range o.activity {
			o.activity[v] /= largestActivity
		}
		o.increment /= largestActivity
	}
}

func (o *order) bump(v int32) {
	if o.activity[v] += o.increment; o.position[v] > 0 {
		o.up(v, o.position[v]-1)
	}
}

func (o *order) push(v int32) {
	o.firstOpen = min(o.firstOpen, int(v>>6))
	if o.position[v] == 0 && o.activity[v] > faint*o.increment {
		o.heap = append(o.heap, v)
		o.up(v, int32(len(o.heap)-1))
	}
}

func (o *order) place(v, at int32) { o.heap[at], o.position[v] = v, at+1 }

func (o *order) up(v, at int32) {
	for at > 0 && o.activity[o.heap[(at-1)/2]] < o.activity[v] {
		o.place(o.heap[(at-1)/2], at)
		at = (at - 1) / 2
	}
	o.place(v, at)
}

func (o *order) pop() int32 {
	first, size := o.heap[0], int32(len(o.heap)-1)
	last, at := o.heap[size], int32(0)
	for child := int32(1); child < size; child = 2*at + 1 {
		if child+1 < size && o.activity[o.heap[child+1]] > o.activity[o.heap[child]] {
			child++
		}
		if o.activity[o.heap[child]] <= o.activity[last] {
			break
		}
		o.place(o.heap[child], at)
		at = child
	}
	o.place(last, at)
	o.heap, o.position[first] = o.heap[:size], 0
	return first
}

func (o *order) clear() {
	for _, v := range o.heap {
		o.position[v] = 0
	}
	o.heap = o.heap[:0]
}
