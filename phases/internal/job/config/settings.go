package config

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"time"

	"sherd/core"
	"sherd/core/classify"
	"sherd/fileMirror"
)

// Settings is what a case remembers of how it was started.
type Settings struct {
	// Image is an absolute path, and ImageFromCase the same relative to the case folder.
	Image         string `json:"image"`
	ImageFromCase string `json:"image_from_case"`
	ImageSize     int64  `json:"image_size"`
	// Sample is a hash of some of the image's pages.
	Sample []byte `json:"sample"`

	Types           []string      `json:"types"`
	Workers         int           `json:"workers"`
	Memory          int64         `json:"memory,omitempty"`
	BlockSize       int64         `json:"block_size"`
	Offset          *int64        `json:"offset"`
	Range           core.Run      `json:"range"`
	MinSize         int64         `json:"min_size"`
	ListOnly        bool          `json:"list_only"`
	ContiguousOnly  bool          `json:"contiguous_only"`
	Budget          time.Duration `json:"budget_ns"`
	IdleLimit       time.Duration `json:"idle_limit_ns"`
	CheckpointEvery time.Duration `json:"checkpoint_every_ns"`
	Prefer          []string      `json:"prefer"`
	// Model and Library are absolute paths, or empty.
	Model        string `json:"model,omitempty"`
	Library      string `json:"onnx_lib,omitempty"`
	Provider     string `json:"provider,omitempty"`
	NoClassifier bool   `json:"no_classifier,omitempty"`

	Raw           bool `json:"raw,omitempty"`
	FollowBacking bool `json:"follow_backing,omitempty"`
	// RescueMap is an absolute path, or empty.
	RescueMap   string   `json:"rescue_map,omitempty"`
	Partition   int      `json:"partition,omitempty"`
	Unaligned   bool     `json:"unaligned,omitempty"`
	Hashes      []string `json:"hashes,omitempty"`
	HashImage   bool     `json:"hash_image,omitempty"`
	CommandLine []string `json:"command_line,omitempty"`
	// SectorSize is what the evidence stated when the case began. It keeps the partitions where they were.
	SectorSize int64 `json:"sector_size,omitempty"`
	// Shards is the number of windows, and Shard that of this case if it is one of them.
	Shards int `json:"shards,omitempty"`
	Shard  int `json:"shard,omitempty"`
	// Signatures may be in a legacy code page, so it is no string.
	Signatures []byte `json:"signatures,omitempty"`
}

// Settings returns what a case remembers of these options. The caller adds what the evidence says.
func (c *Config) Settings() (Settings, error) {
	dir, err := filepath.Abs(c.Out)
	if err != nil {
		return Settings{}, err
	}
	s := Settings{
		Types: c.TypeNames(), Signatures: []byte(c.Signatures), Workers: c.Workers, Memory: c.Memory,
		BlockSize: c.BlockSize, Offset: c.Offset, Range: c.Range, Partition: c.Partition, Unaligned: c.Unaligned,
		MinSize: c.MinSize, ListOnly: c.ListOnly, ContiguousOnly: c.ContiguousOnly,
		Budget: c.Budget, IdleLimit: c.IdleLimit, CheckpointEvery: c.CheckpointEvery, Prefer: c.Prefer,
		Model: Absolute(c.Classifier.Model), Library: Absolute(c.Classifier.Library), Provider: c.Classifier.Provider,
		Raw: c.Evidence.Raw, FollowBacking: c.Evidence.FollowBacking, RescueMap: Absolute(c.Evidence.RescueMap),
		NoClassifier: c.NoClassifier, Hashes: c.Hashes, HashImage: c.HashImage, CommandLine: c.CommandLine,
		Shards: c.Shards, Shard: c.shard,
	}
	s.Image, err = filepath.Abs(c.Image)
	s.ImageFromCase, _ = filepath.Rel(dir, s.Image) // empty if there is no such path
	return s, err
}

// Absolute makes the path of a file that exists independent of the working directory.
func Absolute(path string) string {
	if _, err := os.Stat(path); err == nil {
		path, _ = filepath.Abs(path)
	}
	return path
}

// Recorded returns the options from which the settings of the case in a folder were made.
func Recorded(s *Settings, dir string, formats []core.Format) (Options, error) {
	options := Options{
		Image: s.Image, Out: dir, Signatures: string(s.Signatures), Workers: s.Workers, Memory: s.Memory,
		BlockSize: s.BlockSize, Offset: s.Offset, Range: s.Range, Partition: s.Partition, Unaligned: s.Unaligned,
		MinSize: s.MinSize, ListOnly: s.ListOnly, ContiguousOnly: s.ContiguousOnly,
		Budget: s.Budget, IdleLimit: s.IdleLimit, CheckpointEvery: s.CheckpointEvery, Prefer: s.Prefer,
		Classifier:   classify.Options{Model: s.Model, Library: s.Library, Provider: s.Provider},
		Evidence:     fileMirror.Options{Raw: s.Raw, FollowBacking: s.FollowBacking, RescueMap: s.RescueMap},
		NoClassifier: s.NoClassifier, Hashes: s.Hashes, HashImage: s.HashImage, CommandLine: s.CommandLine,
		Shards: s.Shards, shard: s.Shard, sectorSize: &s.SectorSize,
	}
	for _, name := range s.Types {
		i := slices.IndexFunc(formats, func(f core.Format) bool { return f.Name == name })
		if i < 0 {
			const cure = "resume with the one that started it"
			return Options{}, fmt.Errorf("the case carves the type %q, which this program lacks: %s", name, cure)
		}
		options.Formats = append(options.Formats, formats[i])
	}
	for _, path := range []string{s.Image, filepath.Join(dir, s.ImageFromCase), filepath.Join(dir, filepath.Base(s.Image))} {
		if info, err := os.Stat(path); err == nil && !info.IsDir() {
			options.Image = path
			break
		}
	}
	return options, nil
}

// Continues refuses options that the stored state of a case does not allow for.
func (c *Config) Continues(s *Settings) error {
	sameOffset := c.Offset == s.Offset || c.Offset != nil && s.Offset != nil && *c.Offset == *s.Offset
	sameGrid := sameOffset && c.BlockSize == s.BlockSize
	sameRange := c.Range == s.Range && c.Partition == s.Partition && c.Shards == s.Shards && c.shard == s.Shard
	sameOutput := c.Unaligned == s.Unaligned && c.MinSize == s.MinSize && c.ListOnly == s.ListOnly
	if !slices.Equal(c.TypeNames(), s.Types) || !sameGrid || !sameRange || !sameOutput {
		return errors.New("a case cannot change its types, grid, range or output: carve into a new folder")
	}
	return nil
}
