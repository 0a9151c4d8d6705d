package bisect

import (
	"math/rand/v2"

	"github.com/tensorcount/tensorcount/decomp/internal/queue"
)

const (
	coarsestVertices = 24
	initialSplits    = 4
	mostPasses       = 6
	tieBits          = 24
)

// A refiner improves a split by Fiduccia and Mattheyses' passes: move the vertex that gains
// most, even at a loss, never the same twice, and return to the best point passed.
type refiner struct {
	*hypergraph
	rand *rand.Rand
	// limit is the most weight that a side should have.
	limit  int64
	side   []uint8
	load   [2]int64
	cut    int64
	count  [][2]int32
	gain   []int32
	locked []bool
	queues [2]queue.Queue
	moved  []int32
	// clock breaks ties for the vertex touched last, which keeps a run of moves in one place.
	clock int64
}

// split returns the side of each vertex. Each side aims at no more than (1+imbalance)/2 of the weight.
func (h *hypergraph) split(r *rand.Rand, imbalance float64) []uint8 {
	total := int64(0)
	for _, weight := range h.weight {
		total += int64(weight)
	}
	n := len(h.weight)
	f := refiner{
		rand: r, limit: min(int64(float64(total+1)*(1+imbalance)/2), total-1),
		count: make([][2]int32, len(h.netWeight)), gain: make([]int32, n), locked: make([]bool, n),
		queues: [2]queue.Queue{queue.New(n), queue.New(n)},
	}
	var finer []*hypergraph
	var clusters [][]int32
	for len(h.weight) > coarsestVertices {
		clusterOf, weight := h.cluster(r, int32(2*total/coarsestVertices))
		if 10*len(weight) > 9*len(h.weight) {
			break
		}
		finer, clusters = append(finer, h), append(clusters, clusterOf)
		h = h.contract(clusterOf, weight)
	}
	side := f.initial(h)
	for level := len(finer) - 1; level >= 0; level-- {
		projected := make([]uint8, len(clusters[level]))
		for v, cluster := range clusters[level] {
			projected[v] = side[cluster]
		}
		side = projected
		f.refine(finer[level], side)
	}
	return side
}

// initial grows a side from a random vertex a few times: refinement does that when it restores
// the balance.
func (f *refiner) initial(h *hypergraph) []uint8 {
	var best []uint8
	var bestScore int64
	for range initialSplits {
		side := make([]uint8, len(h.weight))
		side[f.rand.IntN(len(side))] = 1
		if f.refine(h, side); best == nil || f.score() < bestScore {
			best, bestScore = side, f.score()
		}
	}
	return best
}

// score ranks splits by excess weight, and then by cut.
func (f *refiner) score() int64 {
	return max(max(f.load[0], f.load[1])-f.limit, 0)<<32 + f.cut
}

func (f *refiner) refine(h *hypergraph, side []uint8) {
	f.hypergraph, f.side = h, side
	for range mostPasses {
		if !f.pass() {
			break
		}
	}
}

func (f *refiner) pass() (improved bool) {
	f.prepare()
	best, kept, load, cut := f.score(), 0, f.load, f.cut
	for patience := 12 + min(len(f.side)/6, 200); len(f.moved) < kept+patience; {
		v := f.choose()
		if v < 0 {
			break
		}
		if f.move(v); f.score() <= best {
			improved = improved || f.score() < best
			best, kept, load, cut = f.score(), len(f.moved), f.load, f.cut
		}
	}
	for _, v := range f.moved[kept:] {
		f.side[v] ^= 1
	}
	f.load, f.cut = load, cut
	return improved
}

func (f *refiner) prepare() {
	f.load, f.cut, f.moved, f.clock = [2]int64{}, 0, f.moved[:0], 1<<8
	for net := range int32(len(f.netWeight)) {
		pins, ones := f.pins.of(net), int32(0)
		for _, v := range pins {
			ones += int32(f.side[v])
		}
		if f.count[net] = [2]int32{int32(len(pins)) - ones, ones}; ones > 0 && int(ones) < len(pins) {
			f.cut += int64(f.netWeight[net])
		}
	}
	f.queues[0].Clear()
	f.queues[1].Clear()
	for v, side := range f.side {
		f.load[side] += int64(f.weight[v])
		gain, boundary := int32(0), false
		for _, net := range f.nets.of(int32(v)) {
			if f.count[net][side^1] == 0 {
				gain -= f.netWeight[net]
			} else if boundary = true; f.count[net][side] == 1 {
				gain += f.netWeight[net]
			}
		}
		if f.gain[v], f.locked[v] = gain, false; boundary {
			f.queues[side].Set(int32(v), -int64(gain)<<tieBits-int64(f.rand.Uint32()>>24))
		}
	}
}

// choose takes the best move that the balance allows, or returns -1.
func (f *refiner) choose() int32 {
	from, best := -1, int64(0)
	for side := range f.queues {
		if f.load[side] > f.limit && f.load[side] > f.load[side^1] {
			return f.unload(side)
		}
		if f.queues[side].Len() > 0 {
			if _, key := f.queues[side].Top(); from < 0 || key < best {
				from, best = side, key
			}
		}
	}
	if from < 0 {
		return -1
	}
	return f.queues[from].Pop()
}

// unload takes a vertex from a side that is too heavy, even if none touches the cut.
func (f *refiner) unload(side int) int32 {
	if f.queues[side].Len() == 0 {
		for v := range int32(len(f.side)) {
			if int(f.side[v]) == side && !f.locked[v] {
				f.adjust(v, 0)
			}
		}
	}
	if f.queues[side].Len() == 0 {
		return -1
	}
	return f.queues[side].Pop()
}

func (f *refiner) move(v int32) {
	from, to := f.side[v], f.side[v]^1
	f.side[v], f.locked[v], f.moved = to, true, append(f.moved, v)
	f.load[from] -= int64(f.weight[v])
	f.load[to] += int64(f.weight[v])
	f.cut -= int64(f.gain[v])
	for _, net := range f.nets.of(v) {
		count, weight := &f.count[net], f.netWeight[net]
		var change [2]int32
		switch count[to]++; count[to] {
		case 1:
			change[from] += weight
		case 2:
			change[to] -= weight
		}
		switch count[from]--; count[from] {
		case 0:
			change[to] -= weight
		case 1:
			change[from] += weight
		}
		if change == [2]int32{} {
			continue
		}
		for _, u := range f.pins.of(net) {
			if !f.locked[u] && change[f.side[u]] != 0 {
				f.adjust(u, change[f.side[u]])
			}
		}
	}
}

func (f *refiner) adjust(v, change int32) {
	f.gain[v] += change
	f.clock++
	f.queues[f.side[v]].Set(v, -int64(f.gain[v])<<tieBits-f.clock%(1<<tieBits))
}
