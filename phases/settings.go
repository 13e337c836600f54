package phases

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"time"

	"sherd/checkpoint"
	"sherd/core"
	"sherd/core/classify"
	"sherd/fileMirror"
	"sherd/phases/internal/casefolder"
)

// Settings is what a case remembers of how it was started.
type Settings struct {
	// Image is an absolute path, and ImageFromCase the same relative to the case folder.
	Image         string `json:"image"`
	ImageFromCase string `json:"image_from_case"`
	ImageSize     int64  `json:"image_size"`
	// Sample is a hash of some of the image's pages.
	Sample []byte `json:"sample"`
	// Marks are hashes of the same pages, one by one, with 0 for an unreadable one.
	Marks []uint64 `json:"-" cbor:"marks,omitempty"`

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

func storeOf(dir string) *checkpoint.Store {
	return checkpoint.NewStore(filepath.Join(dir, casefolder.CheckpointName))
}

func (e *Engine) storeSettings() error {
	o := &e.options
	settings := Settings{
		ImageSize: e.evidence.Size(), Workers: o.Workers, Memory: o.Memory, BlockSize: o.BlockSize, Offset: o.Offset, Range: o.Range,
		MinSize: o.MinSize, ListOnly: o.ListOnly, ContiguousOnly: o.ContiguousOnly,
		Budget: o.Budget, IdleLimit: o.IdleLimit, CheckpointEvery: o.CheckpointEvery, Prefer: o.Prefer,
		Model: absolute(o.Classifier.Model), Library: absolute(o.Classifier.Library), Provider: o.Classifier.Provider, NoClassifier: o.NoClassifier,
		Raw: o.Evidence.Raw, FollowBacking: o.Evidence.FollowBacking, RescueMap: absolute(o.Evidence.RescueMap), Partition: o.Partition, Unaligned: o.Unaligned,
		Hashes: o.Hashes, HashImage: o.HashImage, CommandLine: o.CommandLine, Signatures: []byte(o.Signatures),
		Types: o.typeNames(), Shards: o.Shards, Shard: o.shard, SectorSize: e.sectorSize(),
	}
	dir, err := filepath.Abs(o.Out)
	if err != nil {
		return err
	}
	settings.Image, err = filepath.Abs(o.Image)
	if err != nil {
		return err
	}
	settings.ImageFromCase, _ = filepath.Rel(dir, settings.Image) // empty if there is no such path
	settings.Sample, settings.Marks = e.imageSample, e.marks
	if e.saver.store == nil {
		e.saver.store = storeOf(o.Out)
	}
	return e.folder.Try(func() error { return checkpoint.WriteSettings(e.saver.store, settings) })
}

// absolute makes the path of a file that exists independent of the working directory.
func absolute(path string) string {
	if _, err := os.Stat(path); err == nil {
		path, _ = filepath.Abs(path)
	}
	return path
}

func readSettings(dir string) (Settings, error) {
	settings, err := checkpoint.ReadSettings[Settings](storeOf(dir))
	switch {
	case errors.Is(err, checkpoint.ErrDamaged):
		return settings, fmt.Errorf("the settings of the case %q are damaged: restore checkpoint/settings from a copy, or carve again into a new folder", dir)
	case errors.Is(err, checkpoint.ErrNewer), errors.Is(err, fs.ErrPermission):
		return settings, fmt.Errorf("cannot open the case %q: %w", dir, err)
	case err != nil:
		return settings, fmt.Errorf("%q holds no case: name a folder that 'sherd carve' has made", dir)
	}
	return settings, nil
}

// RecordedSignatures returns the Options.Signatures of the case in a folder.
func RecordedSignatures(dir string) (string, error) {
	s, err := readSettings(dir)
	return string(s.Signatures), err
}

// RecordedOptions returns the options with which the case in a folder was last run, for Resume. Its types are looked
// up in formats. The image is looked for where it was, at the same place relative to the folder, and inside the folder.
func RecordedOptions(dir string, formats []core.Format) (Options, error) {
	s, err := readSettings(dir)
	if err != nil {
		return Options{}, err
	}
	options := Options{
		Image: s.Image, Out: dir, Workers: s.Workers, Memory: s.Memory, BlockSize: s.BlockSize, Offset: s.Offset, Range: s.Range,
		MinSize: s.MinSize, ListOnly: s.ListOnly, ContiguousOnly: s.ContiguousOnly,
		Budget: s.Budget, IdleLimit: s.IdleLimit, CheckpointEvery: s.CheckpointEvery, Prefer: s.Prefer,
		Classifier: classify.Options{Model: s.Model, Library: s.Library, Provider: s.Provider}, NoClassifier: s.NoClassifier,
		Evidence: fileMirror.Options{Raw: s.Raw, FollowBacking: s.FollowBacking, RescueMap: s.RescueMap}, Partition: s.Partition, Unaligned: s.Unaligned,
		Hashes: s.Hashes, HashImage: s.HashImage, CommandLine: s.CommandLine, Signatures: string(s.Signatures),
		Shards: s.Shards, shard: s.Shard, sectorSize: &s.SectorSize,
	}
	for _, name := range s.Types {
		i := slices.IndexFunc(formats, func(f core.Format) bool { return f.Name == name })
		if i < 0 {
			return Options{}, fmt.Errorf("the case carves the type %q, which this program lacks: resume with the one that started it", name)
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

// checkSameCase refuses other evidence, and options that the stored state does not allow for.
func (e *Engine) checkSameCase(stored *storedCase) error {
	const cure = "name the right one with --image"
	o, s := &e.options, &stored.settings
	if size := e.evidence.Size(); size != s.ImageSize {
		return fmt.Errorf("image %q has %d bytes, and the case's image had %d: %s", o.Image, size, s.ImageSize, cure)
	}
	if !e.isImageOf(stored) {
		return fmt.Errorf("image %q differs from the one that the case was carved from: %s", o.Image, cure)
	}
	e.imageSample = s.Sample // by which its shards and blockmaps know the image
	sameTypes := slices.Equal(o.typeNames(), s.Types)
	sameOffset := o.Offset == s.Offset || o.Offset != nil && s.Offset != nil && *o.Offset == *s.Offset
	sameScope := o.Partition == s.Partition && o.Unaligned == s.Unaligned && o.Shards == s.Shards && o.shard == s.Shard
	if !sameTypes || !sameOffset || !sameScope || o.BlockSize != s.BlockSize || o.Range != s.Range || o.MinSize != s.MinSize || o.ListOnly != s.ListOnly {
		return errors.New("a case cannot change its types, grid, range or output: carve into a new folder")
	}
	return nil
}
