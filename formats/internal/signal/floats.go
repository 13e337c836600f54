package signal

import "math"

// grow returns a slice of n values, in the memory of the given one if that is large enough.
func grow(values []float32, n int) []float32 {
	if cap(values) < n {
		return make([]float32, n)
	}
	return values[:n]
}

func abs(x float32) float32 { return math.Float32frombits(math.Float32bits(x) &^ (1 << 31)) }

// log2 is exact at powers of two, and linear between them.
func log2(x float32) float32 { return float32(int32(math.Float32bits(x))-127<<23) / (1 << 23) }

func mean(values []float32) (sum float32) {
	for _, value := range values {
		sum += value
	}
	return sum / float32(len(values))
}

// exp2 is the inverse of log2, for x of at least zero.
func exp2(x float32) float32 { return float32(int(1)<<int(max(x, 0))) * (1 + x - float32(int(x))) }
