package cache

import (
	"math"
	"math/bits"

	"github.com/tensorcount/tensorcount/cache/internal/canon"
	"github.com/tensorcount/tensorcount/cache/internal/shelf"
)

// A sketch is a min-hash of the sets of variables that an outline's constraints have. Two sketches
// agree in about the share of those sets that their outlines have in common. Unit constraints are
// left out, so evidence changes nothing.
type sketch [32]uint32

// A hint is stored under hintKeys more such hashes. A relative that shares a part s of the sets has none
// of them with a chance of (1-s)^hintKeys.
const hintKeys = 3

// mixVariable gives terms whose sum stands for a set.
func mixVariable(literal int32) uint64 { return canon.Mix(uint64(max(literal, -literal))) }

func (o *Outline) sketch() (s sketch, keys [hintKeys]shelf.Key) {
	var greatest [hintKeys]uint64
	for _, c := range o.Constraints {
		if len(c.Literals) < 2 {
			continue
		}
		var hash uint64
		for _, literal := range c.Literals {
			hash += mixVariable(literal)
		}
		hash = canon.Mix(hash)
		bin := &s[hash%uint64(len(s))]
		*bin = max(*bin, 1+uint32(hash>>8)%math.MaxUint16)
		for i := range greatest {
			greatest[i] = max(greatest[i], bits.RotateLeft64(hash, 20*i))
		}
	}
	for i := range keys {
		keys[i] = keyOf(hintRecord, canon.Hash{greatest[i], uint64(i)})
	}
	return s, keys
}

func (s *sketch) similarity(other *sketch) float64 {
	same, filled := 0, 0
	for i := range s {
		if s[i] != 0 || other[i] != 0 {
			if filled++; s[i] == other[i] {
				same++
			}
		}
	}
	return float64(same) / float64(max(filled, 1))
}
