package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

var configuration = regexp.MustCompile(`(?m)^=== RUN +TestConformance/(\S+)`)

// kit times the conformance kit's default budget on one core, for each configuration that a package tests.
func kit(b *bench) error {
	folders, err := foldersWithConformance()
	if err != nil {
		return err
	}
	b.row("package\tconfiguration\tCPU s")
	for _, folder := range folders {
		if err := b.timeKit(folder); err != nil {
			return err
		}
	}
	return nil
}

// foldersWithConformance returns the protocols and examples that have a TestConformance.
func foldersWithConformance() (folders []string, err error) {
	for _, pattern := range []string{"protocols/*/*_test.go", "examples/*/*_test.go"} {
		files, err := filepath.Glob(pattern)
		if err != nil {
			return nil, err
		}
		for _, file := range files {
			source, err := os.ReadFile(file)
			if err != nil {
				return nil, err
			}
			if strings.Contains(string(source), "func TestConformance(") {
				folders = append(folders, filepath.Dir(file))
			}
		}
	}
	return slices.Compact(folders), nil
}

func (b *bench) timeKit(folder string) error {
	binary := filepath.Join(b.dir, "kit.test")
	if _, err := measure(exec.Command("go", "test", "-c", "-o", binary, "./"+folder)); err != nil {
		return err
	}
	test := func(subtest string, env ...string) (usage, error) {
		cmd := exec.Command(binary, "-test.v", "-test.run", "^TestConformance$"+subtest)
		cmd.Dir = folder // where its snapshots are
		cmd.Env = append(append(os.Environ(), "GOMAXPROCS=1"), env...)
		return measure(cmd)
	}
	listing, err := test("", "HOPKIT_CASES=1")
	if err != nil {
		return err
	}
	for _, name := range configurations(listing.output) {
		subtest := ""
		if name != "" {
			subtest = "/^" + regexp.QuoteMeta(name) + "$"
		}
		u, err := test(subtest)
		if err != nil {
			return err
		}
		b.row("%s\t%s\t%.1f", filepath.Base(folder), name, u.cpu.Seconds())
	}
	return nil
}

// configurations returns the names of the subtests in a test's output, or one empty name if it has none.
func configurations(output []byte) (names []string) {
	for _, match := range configuration.FindAllSubmatch(output, -1) {
		names = append(names, string(match[1]))
	}
	if names == nil {
		return []string{""}
	}
	return names
}
