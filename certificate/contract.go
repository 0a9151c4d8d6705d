package certificate

import (
	"math/bits"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/tensorcount/tensorcount/cnf"
)

// Every tensor orders its indices by when they are summed, the soonest in the lowest bit of an
// entry's position. So what a node sums is the lowest bits of both operands, each entry of its
// result is the dot product of two contiguous runs, and nothing is ever transposed.

// A node is a leaf, or joins the last two subtrees.
type node struct {
	leaf *constraint
	// indices holds first those that the node sums, and then those of its result.
	indices []int32
	summed  int
	weighs  []int32 // the variables whose weights a leaf carries
}

func (n *node) result() []int32 { return n.indices[n.summed:] }

// A program contracts one component.
type program struct {
	nodes   []node // in postfix
	indices []index
	sliced  int
	peak    float64 // entries
}

type tensor struct {
	indices []int32
	entries []uint64
}

// run returns the sum over all slices. The tensors lie in the arena as on a stack.
func (p *program) run(limits *limits, m field, weights [][2]uint64) (sum uint64) {
	var stack []tensor
	for slice := range uint64(1) << p.sliced {
		top := 0
		stack = stack[:0]
		for i := range p.nodes {
			if limits.exceeded() {
				return 0
			}
			n := &p.nodes[i]
			out := limits.arena[top : top+1<<len(n.result())]
			if n.leaf != nil {
				p.fill(limits, m, out, n, slice, weights)
			} else {
				a, b := stack[len(stack)-2], stack[len(stack)-1]
				join(limits, m, out, n, a, b)
				stack, top = stack[:len(stack)-2], top-len(a.entries)-len(b.entries)
				out = limits.arena[top : top+copy(limits.arena[top:], out)]
			}
			stack, top = append(stack, tensor{n.result(), out}), top+len(out)
		}
		sum = m.add(sum, stack[0].entries[0])
	}
	return sum
}

// fill computes a leaf from its truth table.
func (p *program) fill(limits *limits, m field, out []uint64, n *node, slice uint64, weights [][2]uint64) {
	c := n.leaf
	clear(out)
	for row := range uint64(1) << len(n.indices) {
		if row%taskSize == taskSize-1 && limits.exceeded() {
			return
		}
		value := func(v int32) int {
			if place := p.indices[v].slice; place > 0 {
				return int(slice >> (place - 1) & 1)
			}
			return int(row >> slices.Index(n.indices, v) & 1)
		}
		if c.live && !c.holds(value) {
			continue
		}
		entry := m.one
		for _, v := range n.weighs {
			entry = m.mul(entry, weights[v][value(v)])
		}
		out[row>>n.summed] = m.add(out[row>>n.summed], entry)
	}
}

// holds evaluates a constraint or a piece. The output of a piece stands for its literals in the
// rest of the constraint: it is their disjunction, their parity, or their number.
func (c *constraint) holds(value func(v int32) int) bool {
	ones := 0
	for _, l := range c.literals {
		if value(abs(l)) == side(l) {
			ones++
		}
	}
	switch {
	case c.output == 0:
		return satisfied(c.kind, ones)
	case c.kind == cnf.Or || c.kind == cnf.Parity:
		return satisfied(c.kind, ones) == (value(c.output) == 1)
	default:
		return ones == value(c.output)
	}
}

// A walk follows an operand's position as the result's position counts up.
type walk struct {
	strides []int // by bit of the result's position
	// steps[i] is the move when bit i becomes one and all lower bits zero.
	steps [64]int
}

func newWalk(result, operand []int32) *walk {
	w, lower := &walk{strides: make([]int, len(result))}, 0
	for i, v := range result {
		if at := slices.Index(operand, v); at >= 0 {
			w.strides[i] = 1 << at
		}
		w.steps[i], lower = w.strides[i]-lower, lower+w.strides[i]
	}
	return w
}

func (w *walk) position(at int) (position int) {
	for i, stride := range w.strides {
		position += stride * (at >> i & 1)
	}
	return position
}

// taskSize is the number of multiply-adds between two looks at the context.
const taskSize = 1 << 16

func join(limits *limits, m field, out []uint64, n *node, a, b tensor) {
	walkA, walkB, length := newWalk(n.result(), a.indices), newWalk(n.result(), b.indices), 1<<n.summed
	share := max(taskSize/length, 1)
	var taken atomic.Int64
	work := func() {
		for limits.ctx.Err() == nil {
			from := int(taken.Add(int64(share))) - share
			if from >= len(out) {
				return
			}
			i, j := walkA.position(from), walkB.position(from)
			for at := from; at < min(from+share, len(out)); at++ {
				out[at] = m.dot(a.entries[i:i+length], b.entries[j:j+length])
				carry := bits.TrailingZeros(uint(at+1)) & 63
				i, j = i+walkA.steps[carry], j+walkB.steps[carry]
			}
		}
	}
	var helpers sync.WaitGroup
	for range min(limits.threads, len(out)/share) - 1 {
		helpers.Go(work)
	}
	work()
	helpers.Wait()
}
