package anneal

import "math/bits"

// sweep tries a rotation at each junction: two neighbouring junctions trade a subtree each.
//
// A move is judged by the ratio of new to old cost among the steps that it changes, not in the
// whole tree. So cheap parts stay as orderly as dear ones, and ready to take over from them.
func (s *state) sweep(heat float64) {
	for j := range int32(len(s.work)) {
		random := s.draw()
		near := 4*j + int32((random&0xffff)*3>>16)
		arc, far := s.ports[near].arc, s.ports[near].peer
		if far == leaf {
			continue
		}
		given, taken := turn(near, random>>16), turn(far, random>>17)
		a, b := s.set(s.ports[turn(near, ^random>>16)].arc), s.set(s.ports[taken].arc)
		c, d := s.set(s.ports[turn(far, ^random>>17)].arc), s.set(s.ports[given].arc)
		var nearWork, farWork int32
		for k, weight := range s.weight[:len(a)] {
			nearWork += weight * int32(bits.OnesCount64(a[k]|b[k]))
			farWork += weight * int32(bits.OnesCount64(c[k]|d[k]))
		}
		// The union of all four arcs stays the same, and the middle arc is what the junctions share.
		size := nearWork + farWork - (s.work[j] + s.work[far>>2] - s.size[arc])
		before := power(s.work[j]) + power(s.work[far>>2]) + s.arcCost(s.size[arc])
		if power(nearWork)+power(farWork)+s.arcCost(size) > before*tolerance(heat, random) {
			continue
		}
		middle := s.set(arc)
		for k := range middle {
			middle[k] = (a[k] | b[k]) & (c[k] | d[k])
		}
		s.work[j], s.work[far>>2], s.size[arc] = nearWork, farWork, size
		end := s.ports[given]
		s.plug(given, s.ports[taken])
		s.plug(taken, end)
	}
}

// A carriedWord is a word in which the subtree being moved has indices.
type carriedWord struct {
	word, weight int32
	// mask holds those indices, and behind the ones that have a holder already passed.
	mask, behind uint64
}

// A hop passes a junction, leaving by port next. The work and size are the new ones of the
// junction and of the arc ahead.
type hop struct {
	next, side int32
	work, size int32
}

// regraft tries to carry a subtree along one of its indices to a tensor that shares it,
// and returns the length of the way. Rotations would need the square of that many lucky steps,
// so without this move the top of the tree freezes early. Only the subtree's own indices change
// on the way: each is now on the arcs after its first other holder.
func (s *state) regraft(heat float64) int {
	random := s.draw()
	j := int32(uint64(uint32(random)) * uint64(len(s.work)) >> 32)
	subtree := 4*j + int32((random>>32&0xff)*3>>8)
	size := s.size[s.ports[subtree].arc]
	if size == 0 {
		return 0
	}
	guideWord, guide := s.carry(s.ports[subtree].arc)
	ways := s.draw()
	follow := func(from int32) (next, side int32) {
		ways = bits.RotateLeft64(ways, 1)
		way := ways ^ ^(s.sets[int(s.ports[turn(from, ways)].arc)*s.words+guideWord] >> guide)
		return turn(from, way), turn(from, ^way)
	}
	ahead, back := follow(subtree)
	if s.ports[ahead].peer == leaf {
		return 0
	}
	_, onArc := s.pass(s.ports[back].arc, s.ports[ahead].arc)
	before, after, allowed := power(s.work[j]), 0.0, tolerance(heat, random)
	s.path = s.path[:0]
	next := ahead
	for s.ports[next].peer != leaf {
		entered := s.ports[next]
		var side int32
		next, side = follow(entered.peer)
		behind, onNext := s.pass(s.ports[side].arc, s.ports[next].arc)
		h := hop{next, s.ports[side].arc, s.work[next>>2] - onArc + behind, s.size[s.ports[next].arc] - onNext + behind}
		before += power(s.work[next>>2]) + s.arcCost(s.size[entered.arc])
		// Indices only join those behind and leave those ahead, so once the arcs grow, all do.
		if after += power(h.work); behind > onNext && after > before*allowed {
			return len(s.path) + 1
		}
		after += s.arcCost(h.size)
		s.path, onArc = append(s.path, h), onNext
	}
	work := s.size[s.ports[next].arc] - onArc + size
	if after+power(work) <= before*allowed {
		s.work[j] = work
		s.graft(ahead, back)
	}
	return len(s.path)
}

// carry takes up the indices of an arc and picks one of them.
func (s *state) carry(arc int32) (word int, bit uint8) {
	s.carried = s.carried[:0]
	for k, mask := range s.set(arc) {
		if mask != 0 {
			s.carried = append(s.carried, carriedWord{word: int32(k), weight: s.weight[k], mask: mask})
		}
	}
	random := s.draw()
	picked := &s.carried[uint64(uint32(random))*uint64(len(s.carried))>>32]
	mask := picked.mask
	for range (random >> 32) * uint64(bits.OnesCount64(mask)) >> 32 {
		mask &= mask - 1
	}
	return int(picked.word), uint8(bits.TrailingZeros64(mask))
}

// pass leaves the side arc behind. It measures the carried indices behind and those on the next arc.
func (s *state) pass(side, next int32) (behind, onNext int32) {
	sideSet, nextSet := s.sets[int(side)*s.words:], s.sets[int(next)*s.words:]
	for i := range s.carried {
		c := &s.carried[i]
		c.behind |= sideSet[c.word] & c.mask
		behind += c.weight * int32(bits.OnesCount64(c.behind))
		onNext += c.weight * int32(bits.OnesCount64(nextSet[c.word]&c.mask))
	}
	return behind, onNext
}

// graft moves the junction of the two ports to the end of the path.
func (s *state) graft(ahead, back int32) {
	for i := range s.carried {
		c := &s.carried[i]
		c.behind = s.set(s.ports[back].arc)[c.word] & c.mask
	}
	spare, last := s.ports[ahead].arc, s.path[len(s.path)-1].next
	copy(s.set(spare), s.set(s.ports[last].arc))
	s.plug(s.ports[ahead].peer, s.ports[back])
	s.plug(ahead, s.ports[last])
	s.plug(back, port{spare, last})
	s.ports[last].arc = spare
	for _, h := range s.path {
		arc := s.ports[h.next].arc
		s.work[h.next>>2], s.size[arc] = h.work, h.size
		side, set := s.set(h.side), s.set(arc)
		for i := range s.carried {
			c := &s.carried[i]
			c.behind |= side[c.word] & c.mask
			set[c.word] = set[c.word]&^c.mask | c.behind
		}
	}
}
