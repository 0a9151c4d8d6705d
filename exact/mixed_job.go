package exact

import (
	"context"
	"math/big"
	"slices"

	"github.com/tensorcount/tensorcount/internal/contract/engine"
)

// mostMixedBits is the length of a result beyond which the share of the quads is not worth a second program.
const mostMixedBits = 20 * maxQuadBits

// A mixedJob takes as many bits of a long result from quads as they have, and the rest from float64 residues,
// whose parts come first.
type mixedJob struct {
	floats, quads *residueJob
}

func newMixedJob(ctx context.Context, s *scaledCircuit, resources engine.Resources) (j mixedJob, err error) {
	bits := s.resultBits() + signBit
	quadBits := min(bits, maxQuadBits)
	j.floats, err = newResidueJob(ctx, s, floatForm, bits-quadBits, resources)
	if err == nil {
		j.quads, err = newResidueJob(ctx, s, quadForm, quadBits, resources)
	}
	if err != nil {
		return j, err
	}
	for _, pair := range [...][2]*residueJob{{j.floats, j.quads}, {j.quads, j.floats}} {
		running, idle := pair[0], pair[1]
		running.machineCount = resources.Machines(running.program, running.rounds, func(machines int) int64 {
			return running.bytesOn(machines) + idle.idleBytes()
		})
	}
	return j, nil
}

func (j mixedJob) Parts() int      { return j.floats.Parts() + j.quads.Parts() }
func (j mixedJob) Effort() float64 { return j.floats.Effort() + j.quads.Effort() }

// Bytes has one job's machines, since they take turns with the workspace.
func (j mixedJob) Bytes() int64 {
	return max(j.floats.Bytes()+j.quads.idleBytes(), j.quads.Bytes()+j.floats.idleBytes())
}

// each visits the jobs that have some of the parts.
func (j mixedJob) each(parts engine.Range, visit func(job, other *residueJob, own engine.Range) error) (err error) {
	border := j.floats.Parts()
	if parts.From < border {
		err = visit(j.floats, j.quads, engine.Range{From: parts.From, To: min(parts.To, border)})
	}
	if parts.To > border && err == nil {
		err = visit(j.quads, j.floats, engine.Range{From: max(parts.From-border, 0), To: parts.To - border})
	}
	return err
}

func (j mixedJob) Compute(ctx context.Context, parts engine.Range, advance func(float64)) (outcome []byte, err error) {
	err = j.each(parts, func(job, other *residueJob, own engine.Range) error {
		other.machines = nil // which lose their arena
		more, err := job.Compute(ctx, own, advance)
		outcome = append(outcome, more...)
		return err
	})
	return outcome, err
}

func (j mixedJob) Add(parts engine.Range, outcome []byte) error {
	length := 0
	_ = j.each(parts, func(job, _ *residueJob, own engine.Range) error {
		length += job.outcomeBytes(own)
		return nil
	})
	if length != len(outcome) {
		return engine.ErrOutcome
	}
	return j.each(parts, func(job, _ *residueJob, own engine.Range) error {
		first := outcome[:job.outcomeBytes(own)]
		outcome = outcome[len(first):]
		return job.Add(own, first)
	})
}

func (j mixedJob) integers(ctx context.Context) ([]*big.Int, error) {
	return joinResidues(ctx, slices.Concat(j.floats.primes, j.quads.primes), slices.Concat(j.floats.residues, j.quads.residues), j.quads.resources)
}
