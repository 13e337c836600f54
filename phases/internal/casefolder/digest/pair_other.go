//go:build !amd64 || purego

package digest

const canPair = false

func writePair(a, b piece) int { return writeApart(a, b) }
