package branch

import (
	"cmp"
	"context"
	"slices"

	"github.com/tensorcount/tensorcount/count/internal/sum"
	"github.com/tensorcount/tensorcount/internal/base/parallel"
	"github.com/tensorcount/tensorcount/internal/contract/engine"
)

// A pass adds up some parts of a job, with no more leaves at hand than its memory holds.
type pass struct {
	*Job
	machines []machine
	busy     int
	advance  func(effort float64)
	total    sum.Count
}

func (j *Job) leafBytes() int64 { return int64(j.planner.steps) * bytesPerStep }

func (j *Job) mostLeaves() float64 { return float64(max(1, j.memory/plansShare/j.leafBytes())) }

func (p *pass) closeMachines() {
	for i := range p.machines {
		p.machines[i].workspace.Close()
	}
}

// addSome takes the first of some parts, and as many more as there is room for.
func (p *pass) addSome(ctx context.Context, parts engine.Range) (taken int, err error) {
	const partsPerMachine = 16
	branches, expected := p.set.Branches[parts.From:parts.To], 0.0
	for ; taken < min(len(branches), partsPerMachine*len(p.machines)); taken++ {
		if expected += p.planner.expectedLeaves(branches[taken]); expected > p.mostLeaves() {
			break
		}
	}
	if taken == 0 {
		return 1, p.descend(ctx, branches[0], branches[0].Seconds)
	}
	leaves, err := p.leavesOf(ctx, engine.Range{From: parts.From, To: parts.From + taken})
	if err != nil {
		return 0, err
	}
	return taken, p.add(ctx, leaves)
}

// descend goes depth first until the leaves of a branch fit. The share is as a leaf's.
func (p *pass) descend(ctx context.Context, b Branch, share float64) error {
	if p.planner.expectedLeaves(b) <= p.mostLeaves() {
		branches, err := p.planner.splitAll(ctx, []Branch{b}, 0)
		if err != nil {
			return err
		}
		return p.add(ctx, asLeaves(branches, share))
	}
	children, err := p.planner.split(ctx, b)
	if err == nil && children == nil {
		return p.add(ctx, asLeaves([]Branch{b}, share))
	}
	for _, child := range asLeaves(children, share) {
		if err == nil {
			err = p.descend(ctx, child.Branch, child.share)
		}
	}
	return err
}

func asLeaves(branches []Branch, share float64) (leaves []*leaf) {
	total := max(seconds(branches), 1e-300)
	for _, b := range branches {
		leaves = append(leaves, &leaf{Branch: b, share: share * b.Seconds / total})
	}
	return leaves
}

func (j *Job) leavesOf(ctx context.Context, parts engine.Range) ([]*leaf, error) {
	found, p := slices.Clone(j.kept[parts.From:parts.To]), j.planner
	p.threads = max(1, p.threads/len(found))
	err := parallel.Each(ctx, j.planner.threads, len(found), func(_, i int) error {
		if found[i] != nil {
			return nil
		}
		part := j.set.Branches[parts.From+i]
		branches, err := p.splitAll(ctx, []Branch{part}, 0)
		found[i] = asLeaves(branches, part.Seconds)
		return err
	})
	if err != nil {
		return nil, err
	}
	for i, leaves := range found {
		bytes := int64(len(leaves)) * j.leafBytes()
		if !j.Exact && j.kept[parts.From+i] == nil && j.keptBytes+bytes <= j.memory/plansShare {
			j.kept[parts.From+i], j.keptBytes = leaves, j.keptBytes+bytes
		}
	}
	return slices.Concat(found...), nil
}

// add contracts the longest leaves first, so that the threads end together.
func (p *pass) add(ctx context.Context, leaves []*leaf) error {
	slices.SortStableFunc(leaves, func(a, b *leaf) int { return cmp.Compare(b.Seconds, a.Seconds) })
	counts, busy := make([]sum.Count, len(leaves)), min(len(p.machines), len(leaves))
	if busy != p.busy { // the pages that the machines hoard were planned for other shares of the memory
		p.closeMachines()
	}
	p.busy = busy
	err := parallel.Each(ctx, busy, len(leaves), func(worker, i int) (err error) {
		m := &p.machines[worker]
		m.threads, m.memory = p.planner.threads/busy, (p.memory-2*p.memory/plansShare)/int64(busy)
		counts[i], err = m.contract(ctx, p.Job, leaves[i])
		if p.advance != nil {
			p.advance(p.effortOf(leaves[i].share))
		}
		return err
	})
	if err == nil {
		p.total, err = sum.Add(ctx, append(counts, p.total))
	}
	return err
}
