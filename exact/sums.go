package exact

import (
	"context"
	"encoding/binary"
	"math/big"

	"github.com/tensorcount/tensorcount/internal/contract/engine"
)

// integerSums are the result of a job whose outcomes are whole integers.
type integerSums struct {
	results int
	total   []*big.Int
}

func encodeIntegers(integers []big.Int) (outcome []byte) {
	for i := range integers {
		magnitude := integers[i].Bytes()
		outcome = append(binary.AppendVarint(outcome, int64(integers[i].Sign()*len(magnitude))), magnitude...)
	}
	return outcome
}

func (s *integerSums) Add(_ engine.Range, outcome []byte) error {
	sums := make([]*big.Int, s.results)
	for i := range sums {
		signedLength, header := binary.Varint(outcome)
		length := uint64(max(signedLength, -signedLength))
		if header <= 0 || length > uint64(len(outcome)-header) {
			return engine.ErrOutcome
		}
		sums[i], outcome = new(big.Int).SetBytes(outcome[header:][:length]), outcome[header:][length:]
		if signedLength < 0 {
			sums[i].Neg(sums[i])
		}
		if s.total != nil {
			sums[i].Add(sums[i], s.total[i])
		}
	}
	if len(outcome) > 0 {
		return engine.ErrOutcome
	}
	s.total = sums
	return nil
}

func (s *integerSums) integers(context.Context) ([]*big.Int, error) { return s.total, nil }
