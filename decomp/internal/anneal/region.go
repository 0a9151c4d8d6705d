package anneal

import (
	"cmp"
	"math"
	"slices"

	"github.com/tensorcount/tensorcount/decomp/internal/model"
	"github.com/tensorcount/tensorcount/decomp/internal/queue"
	"github.com/tensorcount/tensorcount/decomp/internal/tree"
	"github.com/tensorcount/tensorcount/tensor"
)

// A divider cuts a tree into regions: connected sets of steps with few enough indices for short
// bit sets. Reordering one region leaves the results that enter and leave it as they were.
type divider struct {
	net    *tensor.Network
	leaves int32
	steps  []tensor.Step
	parent []int32
	shapes [][]tensor.Index
	// seconds is by step, and junction holds one more than each step's position in its region.
	seconds  []float64
	junction []int32
	frontier queue.Queue

	// The region in hand: its steps, the last of which to run is top, and its indices.
	region  []int32
	top     int32
	indices []tensor.Index
	// uses counts the region's outer arcs that hold each index, from one; zero is for other indices.
	uses []int32
	bit  []int32
}

func newDivider(net *tensor.Network, t tensor.Tree, profile *model.Profile) *divider {
	d := &divider{
		net: net, leaves: int32(len(net.Tensors)), steps: slices.Clone(t), parent: tree.Parents(len(net.Tensors), t),
		shapes: net.Shapes(t), seconds: make([]float64, len(t)), junction: make([]int32, len(t)), frontier: queue.New(len(t)),
		uses: make([]int32, len(net.Sizes)), bit: make([]int32, len(net.Sizes)),
	}
	for k := range t {
		d.seconds[k] = profile.StepSeconds(k)
	}
	return d
}

// claimed marks the steps of earlier regions.
const claimed = -1

// grow gathers the dearest steps around a seed, and returns their time.
func (d *divider) grow(seed int32, mostIndices int) (seconds float64) {
	for _, k := range d.region {
		d.junction[k] = claimed
	}
	for _, index := range d.indices {
		d.uses[index] = 0
	}
	d.region, d.indices, d.top = d.region[:0], d.indices[:0], seed
	d.frontier.Clear()
	for d.frontier.Set(seed, 0); d.frontier.Len() > 0; {
		k := d.frontier.Pop()
		if !d.admit(d.steps[k], mostIndices) {
			break
		}
		d.region, d.top, seconds = append(d.region, k), max(d.top, k), seconds+d.seconds[k]
		d.junction[k] = int32(len(d.region))
		for _, node := range [3]int32{d.steps[k].Left, d.steps[k].Right, d.parent[d.leaves+k]} {
			if next := node - d.leaves; next >= 0 && d.junction[next] == 0 {
				d.frontier.Set(next, -int64(math.Float64bits(d.seconds[next])))
			}
		}
	}
	return seconds
}

func (d *divider) admit(step tensor.Step, mostIndices int) bool {
	for _, operand := range [2]int32{step.Left, step.Right} {
		for _, index := range d.shapes[operand] {
			if d.uses[index] == 0 {
				if len(d.indices) == mostIndices {
					return false
				}
				d.uses[index], d.indices = 1, append(d.indices, index)
			}
		}
	}
	return true
}

func (d *divider) inside(node int32) bool { return node >= d.leaves && d.junction[node-d.leaves] > 0 }

// load puts the region into a state. Arc 0 is its result. It returns the node of each arc.
func (d *divider) load(s *state, sliced []tensor.Index) []int32 {
	nodes := append(make([]int32, 0, 2*len(d.region)+1), d.leaves+d.top)
	s.ports = make([]port, 4*len(d.region))
	s.ports[4*d.junction[d.top]-2] = port{0, leaf}
	for j, k := range d.region {
		for i, node := range [2]int32{d.steps[k].Left, d.steps[k].Right} {
			end := port{int32(len(nodes)), leaf}
			if d.inside(node) {
				end.peer = 4*d.junction[node-d.leaves] - 2
				s.ports[end.peer].arc = end.arc
			}
			s.plug(int32(4*j+i), end)
			nodes = append(nodes, node)
		}
	}
	d.assignBits(s, nodes, sliced)
	s.sets, s.size = make([]uint64, len(nodes)*s.words), make([]int32, len(nodes))
	for arc, node := range nodes {
		set := s.set(int32(arc))
		for _, index := range d.shapes[node] {
			if bit := d.bit[index]; bit >= 0 {
				set[bit>>6] |= 1 << (bit & 63)
			}
		}
		s.size[arc] = s.measure(set)
	}
	s.work = make([]int32, len(d.region))
	union := make([]uint64, s.words)
	for j := range s.work {
		left, right := s.set(s.ports[4*j].arc), s.set(s.ports[4*j+1].arc)
		for k := range union {
			union[k] = left[k] | right[k]
		}
		s.work[j] = s.measure(union)
	}
	return nodes
}

// assignBits gives a bit to each index that matters, so that a word has indices of one size.
func (d *divider) assignBits(s *state, nodes []int32, sliced []tensor.Index) {
	for arc, node := range nodes {
		if arc == 0 || !d.inside(node) {
			for _, index := range d.shapes[node] {
				d.uses[index]++
			}
		}
	}
	for _, index := range sliced {
		d.uses[index] = min(d.uses[index], 1)
	}
	slices.SortStableFunc(d.indices, func(a, b tensor.Index) int { return cmp.Compare(d.net.Sizes[a], d.net.Sizes[b]) })
	s.weight = s.weight[:0]
	next, size, weight := 0, 0, int32(0)
	for _, index := range d.indices {
		if d.bit[index] = -1; d.uses[index] <= 2 || d.net.Sizes[index] == 1 {
			continue
		}
		if d.net.Sizes[index] != size {
			size = d.net.Sizes[index]
			weight = int32(math.Round(math.Log2(float64(size)) * (1 << unitBits)))
		}
		if next == 64*len(s.weight) || weight != s.weight[len(s.weight)-1] {
			next, s.weight = 64*len(s.weight), append(s.weight, weight)
		}
		d.bit[index] = int32(next)
		next++
	}
	s.words = len(s.weight)
}

// store replaces the region's steps by those of the state.
func (d *divider) store(s *state, nodes []int32) {
	result := int32(0)
	for result&3 == 3 || s.ports[result].arc != 0 {
		result++
	}
	// The result must keep its number, by which the step above knows it.
	top := d.junction[d.top] - 1
	d.region[top], d.region[result>>2] = d.region[result>>2], d.region[top]
	for stack := []int32{result}; len(stack) > 0; {
		p := stack[len(stack)-1]
		stack = stack[:len(stack)-1]
		var operands [2]int32
		for way := range operands {
			end := s.ports[turn(p, uint64(way))]
			if operands[way] = nodes[end.arc]; end.peer != leaf {
				operands[way], stack = d.leaves+d.region[end.peer>>2], append(stack, end.peer)
			}
		}
		d.steps[d.region[p>>2]] = tensor.Step{Left: operands[0], Right: operands[1]}
	}
}

func (d *divider) tree() tensor.Tree {
	return tree.Sorted(int(d.leaves), d.steps, d.leaves+int32(len(d.steps))-1)
}
