// Package config holds the options of a run, what follows from them, and the form in which a case remembers them.
package config

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"runtime"
	"slices"
	"time"

	"sherd/core"
	"sherd/core/classify"
	"sherd/fileMirror"
	"sherd/phases/internal/casefolder/digest"
	"sherd/phases/internal/monitor"
)

// maxBlockSize is the largest block that can be inferred or asked for.
const maxBlockSize = 32 << 20

// Options are the settings of a run. Only Image, Out and Formats are required.
type Options struct {
	// Image is the path of the evidence.
	Image string
	// Evidence says how it is opened.
	Evidence fileMirror.Options
	// Out is the case folder, which must be new or empty.
	Out     string
	Formats []core.Format
	// Signatures is the text from which some of Formats were made, if any. The case keeps it for RecordedSignatures.
	Signatures string

	// Workers is the number of carving threads; zero means one for each CPU.
	Workers int
	// Memory bounds, in bytes, the tables, caches, searches and candidates together, unless it is zero. The garbage
	// collector has to be told apart, with debug.SetMemoryLimit.
	Memory int64
	// BlockSize overrides the inferred block size, unless it is zero.
	BlockSize int64
	// Offset, if set, overrides the inferred grid offset. Any offset at which a block starts will do.
	Offset *int64
	// Range limits the run to files that start in it, unless its length is zero.
	Range core.Run
	// Partition limits the run to one partition, counted from 1, unless it is zero.
	Partition int
	// Blockmap is the path of a blockmap whose covered blocks are left out, if any.
	Blockmap string
	// Unaligned also looks for files that start off a sector boundary.
	Unaligned bool
	// MinSize is the length below which a file is neither written nor listed.
	MinSize int64
	// ListOnly fills the manifest and writes no files.
	ListOnly bool
	// Hashes names digests to take beside SHA-256, and HashImage asks for those of the evidence too.
	Hashes    []string
	HashImage bool
	// CommandLine is recorded in the report.
	CommandLine []string

	// Shards is the number of windows that are surveyed apart, if any: see Prepare. shard is the one that this run is.
	Shards int
	shard  int
	// sectorSize is what the evidence stated when the case began, and nil in a new case.
	sectorSize *int64

	// ContiguousOnly ends the run after phase C.
	ContiguousOnly bool
	// Budget limits the time spent on reassembly, unless it is zero.
	Budget time.Duration
	// IdleLimit ends reassembly when it has recovered nothing for this long, unless it is zero.
	IdleLimit time.Duration
	// Prefer names formats whose candidates are served before all others, in this order.
	Prefer []string

	// Classifier chooses the model that orders the search, and what runs it. NoClassifier turns it off.
	Classifier   classify.Options
	NoClassifier bool

	// CheckpointEvery is the time between restart checkpoints; zero means five minutes.
	CheckpointEvery time.Duration
	// Interactive says that an operator is present. A full destination then pauses the run rather than ending it, and
	// after its end Run stays open for commands, until Stop.
	Interactive bool

	// Reopen makes Resume open a finished case too, so that its candidates can be steered.
	Reopen bool
	// Pace is how long the run waits after each Milestone, and Paused makes it start paused.
	Pace   time.Duration
	Paused bool

	// OnEvent, if set, is called for every event, never for two at once. It should return quickly.
	OnEvent func(monitor.Event)
}

// Check reports a setting that no image could make valid.
func (o *Options) Check() error {
	switch {
	case len(o.Formats) == 0:
		return errors.New("no file type is left to carve: change --types or --skip-types")
	case o.NoClassifier && o.Classifier != classify.Options{}:
		return errors.New("--no-classifier rules out --model, --onnx-lib and --provider: leave one side out")
	case !slices.Contains([]string{"", "cpu", "cuda", "coreml"}, o.Classifier.Provider):
		return fmt.Errorf("unknown provider %q: choose from cpu, cuda, coreml", o.Classifier.Provider)
	case o.Workers < 0:
		return errors.New("--workers must be 1 or more")
	case o.Memory != 0 && o.Memory < leastMemory:
		return errors.New("--memory must be 128MiB or more, or 0 for no limit")
	case o.BlockSize < 0 || o.BlockSize > maxBlockSize || o.BlockSize%core.SectorSize != 0:
		return fmt.Errorf("--block-size %d is not a multiple of 512 up to 32MiB: try 4KiB, or leave it out", o.BlockSize)
	case o.Offset != nil && (*o.Offset < 0 || *o.Offset%core.SectorSize != 0):
		return fmt.Errorf("--offset %d is not a multiple of 512: for sectors write %[1]ds", *o.Offset)
	case o.Budget < 0 || o.IdleLimit < 0 || o.CheckpointEvery < 0:
		return errors.New("--budget, --idle-limit and --checkpoint-every must not be negative")
	}
	return digest.Check(o.Hashes)
}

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
