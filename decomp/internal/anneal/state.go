package anneal

import (
	"math"
	"math/bits"

	"github.com/tensorcount/tensorcount/decomp/internal/model"
)

// Sizes are base-2 logarithms in units of 2^-unitBits.
const (
	unitBits = 6
	maxSize  = 1000 << unitBits
)

// A state is part of a contraction tree without its root: junctions are steps, and arcs are
// tensors. A step's work is over the union of its three arcs, whichever of them is the result.
type state struct {
	// Junction j has ports 4j, 4j+1 and 4j+2.
	ports []port
	work  []int32
	size  []int32
	// sets holds the indices of each arc in words bits. No index is on one arc alone.
	sets  []uint64
	words int
	// weight holds the size of every index in each word.
	weight []int32
	prices
	random uint64

	// Scratch space of regraft.
	carried []carriedWord
	path    []hop
}

type port struct {
	arc int32
	// peer is the port at the other end of the arc, or leaf.
	peer int32
}

const leaf = -1

// turn returns one of the two other ports of the same junction.
func turn(p int32, way uint64) int32 {
	return p&^3 | 0b10_01_00_10_01>>(2*(uint32(p&3)+uint32(way&1)))&3
}

func (s *state) set(arc int32) []uint64 {
	return s.sets[int(arc)*s.words:][:s.words]
}

func (s *state) measure(set []uint64) int32 {
	size := int32(0)
	for k, word := range set {
		size += s.weight[k] * int32(bits.OnesCount64(word))
	}
	return size
}

// plug puts the end of an arc into port p.
func (s *state) plug(p int32, end port) {
	if s.ports[p] = end; end.peer != leaf {
		s.ports[end.peer].peer = p
	}
}

// draw is Wang Yi's wyrand, which is small enough to be inlined.
func (s *state) draw() uint64 {
	s.random += 0xa0761d6478bd642f
	high, low := bits.Mul64(s.random, s.random^0xe7037ed1a0b428db)
	return high ^ low
}

// cost leaves out what no move changes.
func (s *state) cost() float64 {
	total := 0.0
	for j := range s.work {
		total += s.junctionCost(int32(j))
	}
	return total
}

func (s *state) junctionCost(j int32) float64 {
	cost := power(s.work[j])
	for _, end := range s.ports[4*j : 4*j+3] {
		if end.peer != leaf {
			cost += s.arcCost(s.size[end.arc]) / 2
		}
	}
	return cost
}

// prices holds, by whole bits of size, the cost of writing and reading an entry in multiply-adds.
type prices [128]float64

// oversize is the penalty for each bit by which a tensor is too large.
const oversize = 16

func newPrices(o *Options) (p prices) {
	penalty := 0.0
	for size := range p {
		if o.Largest > 0 && size > o.Largest {
			penalty = max(penalty, 1) * oversize
		}
		if p[size] = penalty; !o.FlopsOnly {
			p[size] += 2 * model.MoveRate(size) / model.FlopSeconds
		}
	}
	return p
}

func (p *prices) arcCost(size int32) float64 {
	return power(size) * p[min(uint32(size+1<<unitBits-1)>>unitBits, uint32(len(p)-1))]
}

// power is 2^size, linear between whole bits.
func power(size int32) float64 {
	return math.Float64frombits(uint64(min(size, maxSize)+1023<<unitBits) << (52 - unitBits))
}

// tolerance draws the factor by which a move may raise the cost: u^-heat for a uniform u. Both
// the logarithm and the power are read off the bits of a float.
func tolerance(heat float64, random uint64) float64 {
	const one = 1023 << 52
	logarithm := one + 16<<52 - int64(math.Float64bits(float64(int64(random>>48)+1)))
	return math.Float64frombits(uint64(one + int64(heat*float64(logarithm))))
}
