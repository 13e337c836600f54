package cli

import (
	"encoding/json"
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"sherd/fixtures/fragment"
	"sherd/fixtures/score"
)

func newScoreCommand() *cobra.Command {
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "score KEY DIR",
		Short: "Grade recovered files against a test image's key",
		Long: `Grade every file in a key from "sherd fragment" by its best output in DIR:

  complete       byte for byte the original
  partial        a correct prefix, the whole file with extra bytes, or a file
                 of another length that is wrong only in its last block
  incorrect      a wrong block before the last, or the right length and
                 wrong bytes
  not recovered  no output starts like the original

DIR is a sherd case, of which VALIDATED and PROMISING count, or any other
carver's folder. VALIDATED files that equal no original are listed too.`,
		Example: `  sherd score test.img.key.json case
  sherd score test.img.key.json recup_dir.1 --json`,
		Args: exactArgs("KEY", "DIR"),
		RunE: func(cmd *cobra.Command, args []string) error {
			key, err := loadImageKey(args[0])
			if err != nil {
				return err
			}
			if info, err := os.Stat(args[1]); err != nil || !info.IsDir() {
				return fmt.Errorf("there is no folder %q; give the one that holds the recovered files", args[1])
			}
			report, err := score.Folder(cmd.Context(), key, os.DirFS(args[1]))
			if err != nil {
				return fmt.Errorf("cannot score %s: %w", args[1], err)
			}
			if asJSON {
				return json.NewEncoder(cmd.OutOrStdout()).Encode(report)
			}
			return report.WriteTable(cmd.OutOrStdout())
		},
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, "print the report, with every file's grade, as JSON")
	return cmd
}

func loadImageKey(path string) (*fragment.Key, error) {
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		return nil, usageErrorf("%q is a folder; give the key first, then the folder", path)
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, fmt.Errorf("cannot read the key: %w", err)
	}
	defer file.Close()
	key, err := fragment.ReadKey(file)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return key, nil
}
