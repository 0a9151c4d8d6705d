package exact

import (
	"math"
	"slices"

	"github.com/tensorcount/tensorcount/internal/contract/engine"
	"github.com/tensorcount/tensorcount/internal/contract/kernel"
)

// The value of a tree is the scalar product of any node, its *waist*, and that node's environment. Near the middle
// of the tree each of the two has about half the result's bits, and so needs half the rounds.

// Costs in nanoseconds, as those of choose.go. BenchmarkHalves shows whether they choose well.
const (
	quadFactor = 1.4 // of a product of quads over one of float64s
	splitCost  = 0.6
	// These are for an entry of the waist: in each round, in each half, and for each pair of digits.
	keepCost, checkCost, digitCost = 1.2, 1, 0.018
	// freshCost is for each entry of a table, about half of whose pages are new, and joinCost for each pair of primes.
	freshCost, joinCost = 2, 40
)

const (
	// A contraction of under leastHalved nanoseconds is not worth the look for a waist.
	leastHalved = 10 * setUpCost
	// halvesGain covers the error of the estimates.
	halvesGain = 0.95
	// The result is expected to exceed the product of the halves' largest entries by this power of the waist's size.
	spread = 0.3
	// A part is all rounds of one slice, so it cannot be shared among workers. This is its most nanoseconds.
	longestSlice = 10e9
	// mostWaist keeps the sums of the digits' products within 63 bits.
	mostWaist = 1 << 36
	// A float64 pass of up to boundingCost may be spent on bounds for the environment. It comes before admission, so unless
	// the pages are there it must have no tensor beyond boundingEntries.
	boundingCost, boundingEntries = 0.5e9, 1 << 21
)

// A subtotal estimates the work up to a node or an environment.
type subtotal struct {
	// entries are its own within a slice, and largest the most of any node.
	entries, largest, bits float64
	// sliced says that it depends on the slice.
	plain, sliced bool
	// once is the cost of the plain nodes, and float that of a float64 pass. Both are over all slices.
	once, float float64
	// round is the cost of the other nodes in one slice. With the slices inside the rounds it is wholeRound for
	// them all, since a node that depends on none runs once, and one that does is never plain.
	round, wholeRound float64
}

// splitting is the cost of making quads of a plain result.
func (t subtotal) splitting() float64 {
	if t.plain && t.bits > quadForm.smallBits {
		return stepCost + t.entries*splitCost
	}
	return 0
}

// A survey adds up the subtotals of a circuit.
type survey struct {
	*scaledCircuit
	slices  float64
	insides []subtotal
}

func (y *survey) runs(t subtotal) float64 {
	if t.sliced {
		return y.slices
	}
	return 1
}

func (y *survey) leaf(node int32) subtotal {
	indices := y.Nodes[node].Indices
	t := subtotal{entries: y.SliceEntries(indices), bits: y.bits[node], plain: y.bits[node] <= plainBits, sliced: y.isSliced(node)}
	if !t.plain {
		t.round = stepCost + y.Entries(indices)*wordResidueCost*words(t.bits)
		t.wholeRound = t.round
	}
	return t
}

// work is that of a node within a slice.
func (y *survey) work(n *engine.Node) float64 {
	return y.Work(n) * y.SliceEntries(n.Indices) / y.Entries(n.Indices)
}

func (y *survey) step(a, b subtotal, work, entries, bits float64) subtotal {
	t := subtotal{
		entries: entries, largest: max(entries, a.largest, b.largest), bits: bits,
		plain: bits <= plainBits && a.plain && b.plain, sliced: a.sliced || b.sliced, once: a.once + b.once,
	}
	own := stepCost + work*effortCost + (entries+a.entries+b.entries)*vectorEntryCost
	t.float = a.float + b.float + y.runs(t)*own
	if t.plain {
		t.once += y.runs(t) * own
	} else {
		t.round = a.round + a.splitting() + b.round + b.splitting() + quadFactor*own
	}
	if !t.plain || t.sliced {
		t.wholeRound = a.wholeRound + b.wholeRound + y.runs(t)*quadFactor*own
		if !t.sliced {
			t.wholeRound += a.splitting() + b.splitting()
		}
	}
	return t
}

func newSurvey(s *scaledCircuit) *survey {
	y := &survey{s, s.Entries(s.Sliced), make([]subtotal, len(s.Nodes))}
	for node, needed := range s.Needed() {
		if n := &s.Nodes[node]; needed && n.IsLeaf() {
			y.insides[node] = y.leaf(int32(node))
		} else if needed {
			y.insides[node] = y.step(y.insides[n.Left], y.insides[n.Right], y.work(n), s.SliceEntries(n.Indices), s.bits[node])
		}
	}
	return y
}

// wholeCost is that of all rounds over the tree as it is.
func (y *survey) wholeCost() float64 {
	root := y.insides[y.Outputs[0].Node]
	return root.once + formFor(y.resultBits()).rounds(y.resultBits()+signBit)*root.wholeRound + setUpCost
}

// A waist is a choice of one, with the estimates of its halves.
type waist struct {
	node            int32
	inside, outside subtotal
	// bounded says that the environment gets bounds from a float64 pass of its own. Those that follow from its leaves
	// are some bits too high at each step.
	bounded bool
	cost    float64
}

func (y *survey) price(w waist, resources engine.Resources) float64 {
	cost, rounds := 0.0, [2]float64{}
	entries := math.Ceil(w.inside.entries/kernel.Run) * kernel.Run
	for i, t := range [...]subtotal{w.inside, w.outside} {
		rounds[i] = quadForm.rounds(t.bits + spareBits)
		cost += setUpCost + t.once + rounds[i]*(y.runs(t)*(t.round+t.splitting())+entries*(y.slices*keepCost+freshCost))
	}
	digits := (4*rounds[0] + 3) * (4*rounds[1] + 3)
	cost += y.slices*entries*(2*checkCost+digits*digitCost) + digits*joinCost
	if w.bounded {
		cost += w.outside.float
	}
	fits := resources.Check(int64(min(8*(rounds[0]+rounds[1])*entries, 1<<62))) == nil
	if !fits || max(w.inside.bits, w.outside.bits) > maxQuadBits-spareBits || y.slices*entries > mostWaist || cost > y.slices*longestSlice {
		return math.Inf(1)
	}
	return cost
}

// cheapestWaist takes a circuit whose value is one number. The cost is infinite if no node will do.
func (y *survey) cheapestWaist(resources engine.Resources) waist {
	best, root, needed := waist{cost: math.Inf(1)}, y.Outputs[0].Node, y.Needed()
	outsides, proven := make([]subtotal, len(y.Nodes)), make([]float64, len(y.Nodes))
	for node, n := range slices.Backward(y.Nodes) {
		if !needed[node] || n.IsLeaf() {
			continue
		}
		for _, child := range [...]int32{n.Left, n.Right} {
			sibling := n.Left + n.Right - child
			w := waist{node: child, inside: y.insides[child], outside: y.insides[sibling]}
			proven[child] = y.bits[sibling]
			if int32(node) != root {
				work := y.work(&n)
				proven[child] += proven[node] + math.Log2(work/w.inside.entries)
				expected := min(proven[child], max(y.bits[root]-y.bits[child]-spread*math.Log2(w.inside.entries), w.outside.bits, outsides[node].bits))
				w.outside = y.step(outsides[node], w.outside, work, w.inside.entries, expected)
			}
			w.bounded = y.bounds != nil && w.outside.float <= boundingCost && (w.outside.largest <= boundingEntries || resources.Workspace.Hoards)
			if !w.bounded {
				w.outside.bits = proven[child]
			}
			outsides[child] = w.outside
			// A leaf may have indices that nothing else has.
			if y.Nodes[child].IsLeaf() || int32(node) == root && y.Nodes[sibling].IsLeaf() {
				continue
			}
			w.cost = y.price(w, resources)
			if w.cost < best.cost {
				best = w
			}
		}
	}
	return best
}
