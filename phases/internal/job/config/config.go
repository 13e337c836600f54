package config

import (
	"cmp"
	"fmt"
	"math"
	"runtime"
	"slices"

	"sherd/core"
)

// Config is the options with what follows from them. Its methods are the engine's own, where those of Options are public.
type Config struct{ Options }

// Threads is the number of workers.
func (c *Config) Threads() int { return cmp.Or(c.Workers, runtime.GOMAXPROCS(0)) }

// Shard is the number of the shard that this run is, or 0.
func (c *Config) Shard() int { return c.shard }

// ForShard returns the options of one of the case's shards, which works in a folder of its own.
func (c *Config) ForShard(number int, folder string) Options {
	options := c.Options
	options.shard = number
	options.Out = folder
	return options
}

// SectorSize is the one that the case began with, though it may go on with a copy of the evidence that states another.
func (c *Config) SectorSize(stated int64) int64 {
	if c.sectorSize != nil {
		return *c.sectorSize
	}
	return stated
}

// TypeNames lists the names of the formats.
func (c *Config) TypeNames() (names []string) {
	for _, format := range c.Formats {
		names = append(names, format.Name)
	}
	return names
}

// FormatNamed returns one of the formats, or nil.
func (c *Config) FormatNamed(name string) *core.Format {
	if i := slices.IndexFunc(c.Formats, func(f core.Format) bool { return f.Name == name }); i >= 0 {
		return &c.Formats[i]
	}
	return nil
}

// FormatNumber returns the place of one of the formats.
func (c *Config) FormatNumber(format *core.Format) int {
	for i := range c.Formats {
		if &c.Formats[i] == format {
			return i
		}
	}
	return -1
}

// Window returns the part of an image in which files may start, from a sector boundary.
func (c *Config) Window(imageSize int64) (core.Run, error) {
	if c.Range.Length == 0 {
		return core.Run{Length: imageSize}, nil
	}
	start := (c.Range.Offset + core.SectorSize - 1) &^ (core.SectorSize - 1)
	end := min(c.Range.End(), imageSize)
	if start < 0 || start >= end {
		return core.Run{}, fmt.Errorf("--range holds no sector of the image, which has %d bytes", imageSize)
	}
	return core.Run{Offset: start, Length: end - start}, nil
}

// leastMemory is the lowest Options.Memory: the program, the classifier and a few decoders.
const leastMemory = 128 << 20

// share returns a part of Options.Memory, and never more than what is usual.
func (c *Config) share(parts, usual int64) int64 {
	if c.Memory == 0 {
		return usual
	}
	return min(c.Memory/parts, usual)
}

// SearchMemory bounds what all parked searches hold together.
func (c *Config) SearchMemory() int { return int(c.share(16, 128<<20)) }

// CacheMemory bounds the decoded pages of evidence that cannot be mapped.
func (c *Config) CacheMemory() int64 { return c.share(8, 256<<20) }

// MostCandidates bounds the headers that wait for reassembly.
func (c *Config) MostCandidates() int {
	const bytesEach = 2 << 10
	return int(min(c.share(4, math.MaxInt64)/bytesEach, math.MaxInt32))
}
