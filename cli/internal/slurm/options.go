package slurm

import (
	"fmt"
	"regexp"
	"strconv"
)

// Options are what the user has for sbatch.
type Options struct {
	passed []string
	// atOnce is how many shards may run at a time, or zero for any number.
	atOnce int
}

var (
	// arrayOption matches --array, as far as sbatch lets it be shortened, and -a. The value may be the next word.
	arrayOption = regexp.MustCompile(`^(?:--ar(?:r|ra|ray)?(?:[= ]|$)|-a ?)(.*)`)
	arrayValue  = regexp.MustCompile(`^([^%]*)(?:%([1-9]\d{0,8}))?$`)
)

// ParseOptions takes --array out of the options for a case with so many shards. Only its limit on running tasks is the
// user's to choose, and on the merge it would make an array of merges.
func ParseOptions(words []string, shards int) (Options, error) {
	var options Options
	for i := 0; i < len(words); i++ {
		option := arrayOption.FindStringSubmatch(words[i])
		if option == nil {
			options.passed = append(options.passed, words[i])
			continue
		}
		value := option[1]
		if value == "" && i+1 < len(words) {
			i++
			value = words[i]
		}
		parts := arrayValue.FindStringSubmatch(value)
		if parts == nil || parts[1] != "" && parts[1] != fmt.Sprint("1-", shards) {
			const cure = "to run at most 4 at a time, give --sbatch=--array=%4"
			return options, fmt.Errorf("--array=%s does not fit, since sherd runs the shards 1-%d: %s", value, shards, cure)
		}
		options.atOnce, _ = strconv.Atoi(parts[2]) // zero if there is no limit
	}
	return options, nil
}
