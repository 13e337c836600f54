package cli

import (
	"cmp"
	"errors"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"sherd/core"
	"sherd/fileMirror"
	"sherd/formats"
	"sherd/phases"
)

func newCarveCommand() *cobra.Command {
	var carve carveFlags
	var display display
	cmd := &cobra.Command{
		Use:   "carve IMAGE",
		Short: "Recover files from a disk image or device",
		Long: `Recover files from a raw, split, E01 or qcow2 image or a block device, which is opened read-only.

Whole files that pass every check go to VALIDATED/ in the output folder, and doubtful or partial
ones to PROMISING/. manifest.jsonl says where on the image each came from.`,
		Example: `  sherd carve disk.img
  sherd carve disk.img --out case-17 --types jpeg,png --min-size 20KiB
  sherd carve disk.img --block-size 4KiB --offset 63s
  sherd carve disk.img --no-tui --budget 10m --json > events.jsonl`,
	}
	cmd.Flags().SortFlags = false
	display.addFlags(cmd)
	carve.add(cmd)
	return withAction(cmd, func(args []string) error {
		options, err := carve.options(cmd, args[0])
		if err != nil {
			return err
		}
		return display.run(cmd, options, phases.New)
	})
}

// carveFlags are those of the commands that start a case.
type carveFlags struct {
	phases.Options
	offset        int64
	only, except  []string
	signatureFile string
}

func (f *carveFlags) options(cmd *cobra.Command, image string) (options phases.Options, err error) {
	options = f.Options
	options.Image, options.CommandLine = image, os.Args
	if options.Out == "" {
		name := filepath.Base(image)
		options.Out = "sherd-" + strings.TrimSuffix(name, filepath.Ext(name))
	}
	if cmd.Flags().Changed("offset") {
		options.Offset = &f.offset
	}
	options.Formats, options.Signatures, err = formatsWithFile(f.signatureFile)
	if err == nil {
		options.Formats, err = chooseFormats(options.Formats, f.only, f.except)
	}
	if err == nil {
		err = checkOptions(&options)
	}
	return options, err
}

func (f *carveFlags) add(cmd *cobra.Command) {
	flags, options := cmd.Flags(), &f.Options
	flags.StringVarP(&options.Out, "out", "o", "", "output `folder`, new or empty (default sherd-NAME, after the image)")
	flags.StringSliceVar(&f.only, "types", nil, "carve only these `types`, such as jpeg,png (see 'sherd formats')")
	flags.StringSliceVar(&f.except, "skip-types", nil, "carve all but these `types`")
	flags.StringVar(&f.signatureFile, "signatures", "",
		"also carve the header and footer types of a scalpel.conf or foremost.conf `file`")
	flags.Var((*sizeFlag)(&options.MinSize), "min-size", "leave out files smaller than this")
	flags.Var((*rangeFlag)(&options.Range), "range", "carve only files that start from byte A up to byte B")
	flags.IntVar(&options.Partition, "partition", 0, "carve only the partition with this `number` (see 'sherd partitions')")
	flags.StringVar(&options.Blockmap, "blockmap", "", "leave out the blocks that this blockmap `file` covers")
	flags.BoolVar(&options.Unaligned, "unaligned", false,
		"also find files that start off a sector boundary, or inside other files")
	addEvidenceFlags(flags, &options.Evidence)
	flags.StringSliceVar(&options.Hashes, "hash", nil, "take these `digests` of each file beside SHA-256: md5, sha1")
	flags.BoolVar(&options.HashImage, "hash-image", false, "take the same digests of the whole evidence")
	flags.BoolVar(&options.ListOnly, "list-only", false, "fill the manifest, and write no files")
	addRunFlags(flags, options)
	flags.Var((*sizeFlag)(&options.BlockSize), "block-size", "the file system's block size (default inferred)")
	flags.Var((*sizeFlag)(&f.offset), "offset", "an offset at which a block starts (default inferred)")
}

// addEvidenceFlags adds the flags of every command that opens an image.
func addEvidenceFlags(flags *pflag.FlagSet, options *fileMirror.Options) {
	flags.StringVar(&options.RescueMap, "rescue-map", "",
		"a ddrescue map or ewfrecover log `file` that marks the unreadable ranges")
	flags.BoolVar(&options.Raw, "raw", false, "take the image for a raw disk, whatever it looks like")
	flags.BoolVar(&options.FollowBacking, "follow-backing", false, "let a qcow2 image read the backing files that it names")
}

// addRunFlags adds the flags that a resumed run may change.
func addRunFlags(flags *pflag.FlagSet, options *phases.Options) {
	flags.BoolVar(&options.ContiguousOnly, "contiguous-only", false, "stop after phase C, without reassembly")
	flags.DurationVar(&options.Budget, "budget", 0, "limit the time spent on reassembly, such as 90s or 10m")
	flags.DurationVar(&options.IdleLimit, "idle-limit", 0, "end reassembly when it has recovered nothing for this long")
	flags.StringSliceVar(&options.Prefer, "prefer", nil, "reassemble these `types` first, in this order")
	flags.IntVar(&options.Workers, "workers", 0, "number of carving threads (default one for each CPU)")
	flags.Var((*sizeFlag)(&options.Memory), "memory", "keep the memory in use, page cache aside, below this (default no limit)")
	flags.BoolVar(&options.NoClassifier, "no-classifier", false, "order the search without the learned classifier")
	flags.StringVar(&options.Classifier.Model, "model", "", "an ONNX `file` to use in place of the built-in classifier")
	flags.StringVar(&options.Classifier.Library, "onnx-lib", "",
		"the ONNX Runtime library `file` (default looked for, else built-in code)")
	flags.StringVar(&options.Classifier.Provider, "provider", "", "where ONNX Runtime runs the model: cpu, cuda or coreml")
	flags.DurationVar(&options.CheckpointEvery, "checkpoint-every", 0, "time between restart checkpoints (default 5m)")
}

func checkOptions(options *phases.Options) (err error) {
	options.Prefer, err = formatNames(formats.All(), options.Prefer)
	if err != nil {
		return err
	}
	if err := options.Check(); err != nil {
		return usageError{err}
	}
	return nil
}

// sizeFlag is a flag that holds a number of bytes.
type sizeFlag int64

func (f *sizeFlag) Type() string   { return "size" }
func (f *sizeFlag) String() string { return strconv.FormatInt(int64(*f), 10) }

func (f *sizeFlag) Set(text string) error {
	size, err := core.ParseSize(text)
	*f = sizeFlag(size)
	return err
}

// rangeFlag is a flag of the form A-B: the bytes from A up to, but not including, B. Either may be left out.
type rangeFlag core.Run

func (f *rangeFlag) Type() string   { return "A-B" }
func (f *rangeFlag) String() string { return "" }

func (f *rangeFlag) Set(text string) error {
	first, second, ok := strings.Cut(text, "-")
	if !ok {
		return errors.New("write a range such as 1GiB-2GiB, or 1GiB- for the rest")
	}
	start, startErr := core.ParseSize(cmp.Or(first, "0"))
	end, endErr := core.ParseSize(cmp.Or(second, strconv.FormatInt(math.MaxInt64, 10)))
	if err := cmp.Or(startErr, endErr); err != nil {
		return err
	}
	if start >= end {
		return errors.New("the range must end after it starts")
	}
	*f = rangeFlag{Offset: start, Length: end - start}
	return nil
}
