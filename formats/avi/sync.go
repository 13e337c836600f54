package avi

import (
	"slices"

	"sherd/formats/internal/riff"
	"sherd/formats/internal/threshold"
)

// Format tags (RFC 2361, appendix A) of sound whose frames start with a sync word.
const tagMPEG, tagAC3 = 0x0050, 0x2000

// syncPattern is how sound of a constant rate repeats its sync word. Writers put the first half second of it into one
// chunk, which is cut without regard to the frames.
type syncPattern struct {
	word, mask uint16
	// period is the length of a frame, or zero if it is not known.
	period int
}

func syncPatternOf(format riff.WaveFormat) syncPattern {
	const mpegSamples, ac3Samples, leastFullRate = 1152, 1536, 32000
	const shortestFrame, longestFrame = 24, 3840 // the longest is that of AC-3
	c, samples := syncPattern{word: 0xffe0, mask: 0xffe0}, mpegSamples
	switch {
	case format.Tag == tagAC3:
		c, samples = syncPattern{word: 0x0b77, mask: 0xffff}, ac3Samples
	case format.Tag == riff.TagMP3 && format.SampleRate < leastFullRate:
		samples /= 2
	case format.Tag != riff.TagMP3 && format.Tag != tagMPEG:
		return syncPattern{}
	}
	c.period = format.ByteRate * samples / format.SampleRate
	if c.period < shortestFrame || c.period > longestFrame {
		return syncPattern{}
	}
	return c
}

// holdsIn reports that the sync word comes at every period, from one end of a chunk to the other.
func (c syncPattern) holdsIn(data []byte) bool {
	const drift = threshold.AVISyncDrift
	const maxStarts = 8 // places that are tried for the first frame: most hold the sync word by chance
	isSync := func(at int) bool { return (uint16(data[at])<<8|uint16(data[at+1]))&c.mask == c.word }
	tried := 0
	for start := 0; start <= c.period+drift && start+1 < len(data) && tried < maxStarts; start++ {
		if !isSync(start) {
			continue
		}
		tried++
		at := start
		for at >= 0 && at+c.period+drift+1 < len(data) {
			due := at + c.period
			places := []int{due, due + 1, due - 1, due + drift, due - drift}
			at = -1
			if i := slices.IndexFunc(places, isSync); i >= 0 {
				at = places[i]
			}
		}
		if at >= 0 {
			return true
		}
	}
	return false
}
