//go:build !linux && !darwin && !windows

package count

func systemMemory() int64 { return assumedMemory }
