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
	test := func(name string, env ...string) (usage, error) {
		cmd := exec.Command(binary, "-test.v", "-test.run", "^TestConformance$"+name)
		cmd.Dir = folder // where its snapshots are
		cmd.Env = append(append(os.Environ(), "GOMAXPROCS=1"), env...)
		return measure(cmd)
	}
	listing, err := test("", "HOPKIT_CASES=1")
	if err != nil {
		return err
	}
	names := configuration.FindAllStringSubmatch(string(listing.output), -1)
	if names == nil {
		names = [][]string{{"", ".*"}}
	}
	for _, name := range names {
		u, err := test("/^" + name[1] + "$")
		if err != nil {
			return err
		}
		b.row("%s\t%s\t%.1f", filepath.Base(folder), strings.Trim(name[1], ".*"), u.cpu.Seconds())
	}
	return nil
}
