package exact

import (
	"context"
	"math"
	"slices"

	"github.com/tensorcount/tensorcount/internal/contract/engine"
)

// Costs in nanoseconds. BenchmarkStrategies shows whether they choose well.
const (
	effortCost      = 0.05 // per multiply-add on the kernels
	vectorEntryCost = 0.5
	stepCost        = 100
	bigTermCost     = 20
	wordProductCost = 0.8
	wordResidueCost = 6
	setUpCost       = 50e3 // of finding primes and joining residues
)

// Rounds share the threads, but the choice must not depend on their number.
const sharedRounds = 2

// rebalancedBits is the length of a result from which balancing a chain can pay.
const rebalancedBits = 1 << 14

func words(bits float64) float64 { return 1 + bits/64 }

// karatsubaWords is the length from which math/big uses that method.
const karatsubaWords = 40

// bigCost is for a product of numbers of the given lengths.
func bigCost(work, leftBits, rightBits float64) float64 {
	short, long := words(min(leftBits, rightBits)), words(max(leftBits, rightBits))
	if short > karatsubaWords {
		short = karatsubaWords * math.Pow(short/karatsubaWords, math.Log2(3)-1)
	}
	return stepCost + work*(bigTermCost+wordProductCost*long*(short+1))
}

// A split divides a circuit between big.Int and residues.
type split struct {
	big []bool
	// cost is of that division, and allBigCost of doing without residues.
	cost, allBigCost float64
}

// cheapestSplit finds, from the leaves up, the cheapest way to have each node modulo all the
// primes: from its operands' residues, or from its whole subtree in big.Int.
func (s *scaledCircuit) cheapestSplit(resources engine.Resources) split {
	form := formFor(s.resultBits())
	plain, needed := s.plainNodes(form, math.Inf(1)), s.Needed()
	rounds := max(1, (1+s.resultBits()/form.bits)/sharedRounds)
	inBig, inResidues := make([]float64, len(s.Nodes)), make([]float64, len(s.Nodes))
	ownBig, ownResidues := make([]float64, len(s.Nodes)), make([]float64, len(s.Nodes))
	result := split{big: make([]bool, len(s.Nodes)), cost: setUpCost}
	for node := range s.Nodes {
		n := &s.Nodes[node]
		entries := s.Entries(n.Indices)
		converting := rounds * (stepCost + entries*wordResidueCost*words(s.bits[node]))
		if !needed[node] || n.IsLeaf() {
			if !plain[node] {
				inResidues[node] = converting
			}
			continue
		}
		work, moved := s.Work(n), entries+s.Entries(s.Nodes[n.Left].Indices)+s.Entries(s.Nodes[n.Right].Indices)
		ownBig[node], ownResidues[node] = bigCost(work, s.bits[n.Left], s.bits[n.Right]), stepCost+work*effortCost+moved*vectorEntryCost
		if !plain[node] {
			ownResidues[node] *= rounds
		}
		result.allBigCost += ownBig[node]
		inBig[node], inResidues[node] = ownBig[node]+inBig[n.Left]+inBig[n.Right], ownResidues[node]+inResidues[n.Left]+inResidues[n.Right]
		if resources.Check(int64(min(entries*(1000+4*s.bits[node]), 1<<62))) != nil {
			inBig[node] = math.Inf(1) // a fold comes before admission, so it must stay small
		}
		if inBig[node]+converting < inResidues[node] {
			result.big[node], inResidues[node], ownResidues[node] = true, inBig[node]+converting, converting
		}
	}
	result.settle(s.Nodes, ownBig, ownResidues)
	return result
}

// settle marks all that lies below the marked nodes, and adds up the cost.
func (sp *split) settle(nodes []engine.Node, ownBig, ownResidues []float64) {
	below := make([]bool, len(nodes))
	for node, n := range slices.Backward(nodes) {
		if !below[node] {
			sp.cost += ownResidues[node]
		}
		if sp.big[node] = sp.big[node] || below[node]; sp.big[node] && !n.IsLeaf() {
			below[n.Left], below[n.Right] = true, true
			sp.cost += ownBig[node]
		}
	}
}

// leastCost is that of the exact result on one thread, unless a chain can be rebalanced.
func (s *scaledCircuit) leastCost(resources engine.Resources) float64 {
	sp := s.cheapestSplit(resources)
	return min(sharedRounds*sp.cost, sp.allBigCost)
}

func (s *scaledCircuit) chooseJob(ctx context.Context, resources engine.Resources, how strategy) (integerJob, error) {
	sp := s.cheapestSplit(resources)
	if s.resultBits() > maxResidueBits || how == allBig || how == allBigRebalanced {
		sp.cost = math.Inf(1)
	}
	circuit, entries, bits, cost := &s.Circuit, s.entries, s.bits, sp.allBigCost
	if len(s.Outputs) == 1 && (s.resultBits() >= rebalancedBits && how == cheapest || how == allBigRebalanced) {
		if r := rebalance(s); r.cost < cost || how == allBigRebalanced {
			circuit, entries, bits, cost = &r.Circuit, r.entries, r.bits, r.cost
		}
	}
	if effort := min(cost, sp.cost) / effortCost; resources.MostEffort > 0 && effort > resources.MostEffort {
		return nil, &engine.EffortError{Effort: effort}
	}
	if how == cheapest && cost < sp.cost || math.IsInf(sp.cost, 1) {
		job, err := newBigJob(ctx, circuit, entries, bits, cost, resources.Workers())
		if err != nil || resources.Check(job.Bytes()) == nil || math.IsInf(sp.cost, 1) {
			return job, err
		}
	}
	return s.chooseResidues(ctx, sp, resources, how)
}

func (s *scaledCircuit) chooseResidues(ctx context.Context, sp split, resources engine.Resources, how strategy) (job integerJob, err error) {
	if how == inHalves || how == cheapest && s.bounds != nil && s.bounds.Halves && sp.cost > leastHalved {
		job, err = s.halve(ctx, resources, how == inHalves)
	}
	if job == nil && err == nil && how == cheapest {
		err = s.fold(ctx, sp.big, resources)
	}
	if job != nil || err != nil {
		return job, err
	}
	form := formFor(s.resultBits())
	switch {
	case how == mixedResidues || how == cheapest && form == floatForm && s.resultBits() < mostMixedBits:
		return newMixedJob(ctx, s, resources)
	case how == allFloatResidues:
		form = floatForm
	}
	return newResidueJob(ctx, s, form, s.resultBits()+signBit, resources)
}
