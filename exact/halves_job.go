package exact

import (
	"context"
	"encoding/binary"
	"math/big"
	"slices"

	"github.com/tensorcount/tensorcount/internal/base/parallel"
	"github.com/tensorcount/tensorcount/internal/base/rational"
	"github.com/tensorcount/tensorcount/internal/contract/engine"
	"github.com/tensorcount/tensorcount/internal/contract/kernel"
	"github.com/tensorcount/tensorcount/tensor"
)

// A halvesJob computes the two operands of a tree's last step modulo primes of their own, and then their
// scalar product. A part is a slice.
type halvesJob struct {
	resources engine.Resources
	kernels   *kernel.Set
	halves    [2]*half
	// entries is the size of the waist within a slice, padded to whole runs.
	entries int
	// An outcome is a sum modulo primes that cover the result, so a fault in any of its bits spoils the leading digits.
	primes, residues []uint32

	// summers is the number of threads that sum digits.
	summers int
	tables  [2]table
	sums    []*digitSums
}

// newHalvesJob returns one with a machine for each half, or nil if a half is too long for quads.
func newHalvesJob(ctx context.Context, s *scaledCircuit, resultBits float64, resources engine.Resources) (j *halvesJob, err error) {
	root := s.Nodes[s.Outputs[0].Node]
	indices := slices.DeleteFunc(slices.Clone(s.Nodes[root.Left].Indices), func(i tensor.Index) bool { return slices.Contains(s.Sliced, i) })
	j = &halvesJob{resources: resources, kernels: resources.VectorOptions(1).Kernels, summers: 1}
	j.primes = formFor(resultBits).primesFor(resultBits + signBit)
	j.residues = make([]uint32, len(j.primes))
	for i, node := range [...]int32{root.Left, root.Right} {
		j.halves[i], err = newHalf(ctx, *s, engine.Output{Node: node, Indices: indices}, resources)
		if j.halves[i] == nil || err != nil {
			return nil, err
		}
	}
	if len(j.halves[0].radixes) < len(j.halves[1].radixes) { // the one that is copied more often sets the order
		slices.Reverse(j.halves[:])
	}
	j.entries = (j.halves[0].program.Results + kernel.Run - 1) / kernel.Run * kernel.Run
	for _, h := range j.halves {
		h.follow(j.halves[0], j.kernels)
	}
	return j, nil
}

// spread gives the job as many machines and threads as its memory holds.
func (j *halvesJob) spread() {
	for _, h := range j.halves {
		h.machineCount = min(len(h.radixes), j.resources.Machines(h.program, len(h.radixes), func(machines int) int64 {
			h.machineCount = machines
			return j.Bytes()
		}))
	}
	j.summers = min(j.resources.Workers(), j.chunks())
	for j.summers > 1 && j.resources.Check(j.Bytes()) != nil {
		j.summers--
	}
}

func (j *halvesJob) Parts() int { return j.halves[0].program.Slices }

func (j *halvesJob) Effort() float64 {
	effort := float64(j.Parts()) * j.productEffort()
	for _, h := range j.halves {
		once, round := h.program.Efforts()
		if !h.sliced {
			round /= float64(j.Parts())
		}
		effort += once + float64(len(h.radixes))*round
	}
	return effort
}

func (j *halvesJob) productEffort() float64 {
	return float64(j.entries) * float64(8*digitSumCount(&j.halves[0].basis, &j.halves[1].basis)) * digitCost / effortCost
}

// stride keeps the rounds out of each other's sets in the cache.
func (j *halvesJob) stride() int { return j.entries | kernel.Lanes }

func (j *halvesJob) Bytes() int64 { return j.bytesWith(j.resources) }

func (j *halvesJob) bytesWith(resources engine.Resources) (bytes int64) {
	const bytesPerPrime = 200 // in the tree, and as numbers
	for _, h := range j.halves {
		bytes += resources.FloatBytes(h.program, h.machineCount) + 8*int64(len(h.radixes))*int64(j.stride()) + bytesPerPrime*int64(len(h.tree.primes))
	}
	return bytes + int64(j.summers)*digitSumBytes(&j.halves[0].basis, &j.halves[1].basis)
}

func (j *halvesJob) start() error {
	arena := func(h *half) int { return (h.program.Entries + kernel.Lanes) &^ (kernel.Lanes - 1) }
	size := 0
	for _, h := range j.halves {
		size += h.machineCount*arena(h) + len(h.radixes)*j.stride()
	}
	rest, err := j.resources.Workspace.Arena(size)
	if err != nil {
		return err
	}
	take := func(entries int) (taken []float64) {
		taken, rest = rest[:entries:entries], rest[entries:]
		return taken
	}
	for i, h := range j.halves {
		for range h.machineCount {
			h.machines = append(h.machines, newResidueMachine(h.circuit, h.program, j.kernels, take(arena(h))))
		}
		j.tables[i] = table{&h.basis, take(len(h.radixes) * j.stride()), j.stride()}
	}
	for range j.summers {
		j.sums = append(j.sums, newDigitSums(j.tables[0].basis, j.tables[1].basis))
	}
	return nil
}

func (j *halvesJob) chunks() int { return (j.entries + chunkEntries - 1) / chunkEntries }

func (j *halvesJob) Compute(ctx context.Context, parts engine.Range, advance func(float64)) (outcome []byte, err error) {
	if j.sums == nil {
		err = j.start()
	}
	for _, d := range j.sums {
		clear(d.sums)
	}
	for slice := parts.From; slice < parts.To && err == nil; slice++ {
		err = j.addSlice(ctx, slice, advance)
	}
	if err != nil {
		return nil, err
	}
	sum, err := scalarProduct(ctx, j.tables[0].basis, j.tables[1].basis, j.sums)
	for _, prime := range j.primes {
		outcome = binary.LittleEndian.AppendUint32(outcome, uint32(rational.Residue(sum, uint64(prime))))
	}
	return outcome, err
}

func (j *halvesJob) Add(_ engine.Range, outcome []byte) error {
	if len(outcome) != 4*len(j.primes) {
		return engine.ErrOutcome
	}
	addResidues(j.residues, j.primes, outcome)
	return nil
}

func (j *halvesJob) integers(ctx context.Context) ([]*big.Int, error) {
	return joinResidues(ctx, j.primes, j.residues, j.resources)
}

func (j *halvesJob) addSlice(ctx context.Context, slice int, advance func(float64)) error {
	for i, h := range j.halves {
		if h.kept {
			continue
		}
		err := parallel.Each(ctx, h.machineCount, len(h.radixes), func(worker, round int) error {
			m, quads := h.machines[worker], j.tables[i].quads[round*j.stride():][:j.entries]
			m.Advance = advance
			m.arithmetic.executor.SetThreads(j.resources.ThreadsEach(h.machineCount, len(h.radixes)))
			m.arithmetic.use(h.tree.primes[round*primesPerRound:][:primesPerRound])
			err := m.Run(ctx, round, slice)
			h.reordering.Copy(quads, m.arithmetic.arena[m.Place(0, 0):])
			clear(quads[h.program.Results:])
			return err
		})
		if err != nil {
			return err
		}
		h.kept = !h.sliced
	}
	if advance != nil {
		defer advance(j.productEffort())
	}
	return parallel.Each(ctx, len(j.sums), j.chunks(), func(worker, chunk int) error {
		from := chunk * chunkEntries
		return j.sums[worker].add(&j.tables, from, min(chunkEntries, j.entries-from), &j.kernels.Digits)
	})
}
