// Package precise contracts circuits without negative entries to a given relative error, in floating point of
// 126 bits or more.
//
// No terms cancel, so if none meets more than n roundings of relative size u, each entry of the result is
// within nu/(1-nu) of the truth. docs/arithmetic.md has the details.
package precise

import (
	"bytes"
	"context"
	"encoding/gob"
	"errors"
	"math"
	"math/big"
	"slices"

	"github.com/tensorcount/tensorcount/internal/base/parallel"
	"github.com/tensorcount/tensorcount/internal/contract/engine"
	"github.com/tensorcount/tensorcount/internal/contract/kernel"
)

// Costs in nanoseconds, from BenchmarkArithmetics.
const (
	tripleTermCost, tripleEntryCost = 0.8, 2
	doubleTermCost, entryTerms      = 4, 1.5
	longTermCost, longWordCost      = 190, 11
	stepCost, loadCost              = 100, 700
)

// Passes is about the time of a contraction, in float64 ones.
func Passes(tolerance float64) float64 {
	const floatTermCost, typicalRoundings = 0.1, 1 << 13
	if precision := precisionFor(typicalRoundings, tolerance); precision > doubleBits {
		return termCost(precision) / floatTermCost
	}
	return tripleTermCost / floatTermCost
}

// precisionFor is the least p for which roundings of 2^-p stay within the tolerance, with slack for the 1-nu.
func precisionFor(roundings, tolerance float64) uint {
	return uint(math.Ceil(math.Log2(1.01*roundings) - math.Log2(tolerance)))
}

func termCost(precision uint) float64 {
	if precision <= doubleBits {
		return doubleTermCost
	}
	return longTermCost + longWordCost*float64(precision/64+1)
}

// A Job is an [engine.Job] whose parts are the slices.
type Job struct {
	tolerance float64
	resources engine.Resources
	program   *engine.Program
	precision uint
	// vector says that the job computes in triples, as it does if they are precise enough, until their range is not.
	vector   bool
	machines []machine
	total    []*big.Float
}

// NewJob takes a tolerance of at most 2^-64. It returns nil for a circuit that it cannot keep within that.
func NewJob(ctx context.Context, c *engine.Circuit, tolerance float64, resources engine.Resources) (*Job, error) {
	if !suits(c) {
		return nil, nil
	}
	j := &Job{tolerance: tolerance, resources: resources}
	if precisionFor(1, tolerance) <= doubleBits {
		err := j.compile(ctx, c, resources.VectorOptions(c.Entries(c.Sliced)*Passes(tolerance)))
		if j.vector = j.precision <= doubleBits; err != nil {
			return nil, err
		}
	}
	if !j.vector {
		return j, j.leaveKernels(ctx, c)
	}
	j.machines = make([]machine, resources.Machines(j.program, 1, j.bytesOn))
	return j, nil
}

func (j *Job) compile(ctx context.Context, c *engine.Circuit, options engine.Options) error {
	p, err := engine.Compile(ctx, c, options)
	if err == nil {
		j.program, j.precision = p, precisionFor(roundingsOf(p), j.tolerance)
	}
	return err
}

// leaveKernels changes to an arithmetic with an exponent for each entry, whose threads cannot share a product.
func (j *Job) leaveKernels(ctx context.Context, c *engine.Circuit) error {
	err := j.compile(ctx, c, engine.Options{})
	if err != nil {
		return err
	}
	j.vector, j.machines = false, make([]machine, min(j.resources.Workers(), j.program.Slices))
	for len(j.machines) > 1 && j.resources.Check(j.Bytes()) != nil {
		j.machines = j.machines[1:]
	}
	return nil
}

// suits wants no negative entry, and all terms within the exponents of big.Float.
func suits(c *engine.Circuit) bool {
	const mostBits = 1 << 29
	total := 0
	for _, n := range c.Nodes {
		if !n.IsLeaf() {
			continue
		}
		longest := len(n.Indices)
		for _, x := range n.Tensor.Entries {
			if longest = max(longest, x.Num().BitLen()+x.Denom().BitLen()); x.Sign() < 0 {
				return false
			}
		}
		if total += longest; total > mostBits {
			return false
		}
	}
	return true
}

// roundingsOf counts in the units of [double], which cover those of big.Float and of triples too. A product that sums b blocks of d
// terms has 3+d+1 in a block and 2 for each block that is added. The sum of all slices has less than one.
func roundingsOf(p *engine.Program) float64 {
	counts, most := make([]float64, len(p.Circuit.Nodes)), 0.0
	for _, step := range p.Steps {
		if counts[step.Node] = 1; step.Product != nil {
			counts[step.Node] = counts[step.A] + counts[step.B] + 2*float64(step.Product.Roundings) + 4
		}
		most = max(most, counts[step.Node])
	}
	return most + 1
}

// Parts implements [engine.Job].
func (j *Job) Parts() int { return j.program.Slices }

// Effort implements [engine.Job].
func (j *Job) Effort() float64 {
	c, nanoseconds, term := j.program.Circuit, 0.0, termCost(j.precision)
	entry := entryTerms * term
	if j.vector {
		term, entry = tripleTermCost, tripleEntryCost
	}
	for _, step := range j.program.Steps {
		if n := &c.Nodes[step.Node]; n.IsLeaf() {
			nanoseconds += loadCost * float64(len(n.Tensor.Entries))
		} else {
			nanoseconds += stepCost + term*c.Work(n) + entry*c.Entries(n.Indices)
		}
	}
	return nanoseconds * 1e-9 / engine.SecondsPerEffort
}

// Bytes implements [engine.Job].
func (j *Job) Bytes() int64 { return j.bytesOn(len(j.machines)) }

// A big.Float keeps room for a product, and the garbage collector needs as much again.
func (j *Job) bytesOn(machines int) int64 {
	const bytesPerResult = 512
	p, entry, digits := j.program, int64(doubleBytes), int64(j.precision/2)
	results := int64(machines) * (bytesPerResult + digits) * int64(p.Results)
	if j.vector {
		return kernel.Limbs*j.resources.FloatBytes(p, machines) - (kernel.Limbs-1)*int64(p.TableBytes) + results
	}
	if j.precision > doubleBits {
		entry = 160 + digits
	}
	return int64(machines)*entry*int64(p.Entries) + int64(p.TableBytes) + results
}

// newSums has 64 bits to spare, for up to 2^60 slices.
func (j *Job) newSums() []*big.Float {
	sums := make([]*big.Float, j.program.Results)
	for i := range sums {
		sums[i] = new(big.Float).SetPrec(max(j.precision, doubleBits) + 64)
	}
	return sums
}

func addTo(sums, terms []*big.Float) {
	for i, term := range terms {
		sums[i].Add(sums[i], term)
	}
}

// Compute implements [engine.Job].
func (j *Job) Compute(ctx context.Context, parts engine.Range, advance func(effort float64)) ([]byte, error) {
	sums, err := j.compute(ctx, parts, advance)
	if errors.Is(err, errRange) {
		sums, err = j.computeWithoutKernels(ctx, parts, advance)
	}
	if err != nil {
		return nil, err
	}
	var outcome bytes.Buffer
	err = gob.NewEncoder(&outcome).Encode(sums)
	return outcome.Bytes(), err
}

// Add implements [engine.Job].
func (j *Job) Add(_ engine.Range, outcome []byte) error {
	var terms []*big.Float
	err := gob.NewDecoder(bytes.NewReader(outcome)).Decode(&terms)
	if err != nil || len(terms) != j.program.Results || slices.ContainsFunc(terms, func(x *big.Float) bool { return x == nil || x.IsInf() || x.Sign() < 0 }) {
		return engine.ErrOutcome
	}
	if j.total == nil {
		j.total = j.newSums()
	}
	addTo(j.total, terms)
	return nil
}

// Result needs all the parts to have been added.
func (j *Job) Result(ctx context.Context) ([]*big.Rat, error) {
	values := make([]*big.Rat, len(j.total))
	return values, parallel.Each(ctx, 1, len(values), func(_, i int) error {
		values[i], _ = j.total[i].Rat(nil)
		return nil
	})
}
