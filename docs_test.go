package hopkit_test

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

func read(t *testing.T, path string) string {
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return strings.ReplaceAll(string(text), "\r\n", "\n")
}

func pages(t *testing.T) []string {
	paths, _ := filepath.Glob("docs/*.md")
	if len(paths) == 0 {
		t.Fatal("there are no pages")
	}
	return append(paths, "README.md")
}

// Each Go block of the manual is an excerpt from a file that go test compiles, comments and spacing aside.
func TestCodeInTheManualIsCompiled(t *testing.T) {
	comment := regexp.MustCompile(`(?m)(^|\s)// .*`)
	squeeze := func(code string) string { return strings.Join(strings.Fields(comment.ReplaceAllString(code, "")), " ") }
	var sources []string
	const files = `{{$d := .Dir}}{{range .GoFiles}}{{$d}}/{{.}}{{"\n"}}{{end}}{{range .XTestGoFiles}}{{$d}}/{{.}}{{"\n"}}{{end}}`
	for _, path := range list(t, "-f", files, "./...") {
		sources = append(sources, squeeze(read(t, path)))
	}
	blocks := 0
	for _, page := range pages(t) {
		if strings.HasSuffix(page, "tutorial.md") {
			continue // test/tutorial builds and runs its blocks
		}
		for _, block := range regexp.MustCompile("(?s)```go\n(.*?)```").FindAllStringSubmatch(read(t, page), -1) {
			code := squeeze(block[1])
			blocks++
			if !slices.ContainsFunc(sources, func(source string) bool { return strings.Contains(source, code) }) {
				t.Errorf("%s: no Go file has this:\n%s", page, block[1])
			}
		}
	}
	if blocks == 0 {
		t.Error("no code was found")
	}
}

func TestTheManualsLinksLeadSomewhere(t *testing.T) {
	readme := read(t, "README.md")
	for _, page := range pages(t) {
		if page != "README.md" && !strings.Contains(readme, "("+filepath.ToSlash(page)+")") {
			t.Errorf("the README does not list %s", page)
		}
		for _, link := range regexp.MustCompile(`\]\(([^):#\s]+)[#)]`).FindAllStringSubmatch(read(t, page), -1) {
			if _, err := os.Stat(filepath.Join(filepath.Dir(page), link[1])); err != nil {
				t.Errorf("%s: %v", page, err)
			}
		}
	}
}

// anchors returns the names by which links reach a page's headings, as GitHub forms them.
func anchors(page string) (names []string) {
	prose := regexp.MustCompile("(?s)```.*?```").ReplaceAllString(page, "")
	punctuation := regexp.MustCompile(`[^\w -]`)
	for _, heading := range regexp.MustCompile(`(?m)^#+ (.*)`).FindAllStringSubmatch(prose, -1) {
		words := punctuation.ReplaceAllString(strings.ToLower(heading[1]), "")
		names = append(names, strings.ReplaceAll(words, " ", "-"))
	}
	return names
}

func TestTheManualsLinksToSectionsFindTheirHeadings(t *testing.T) {
	checked := 0
	for _, page := range pages(t) {
		for _, link := range regexp.MustCompile(`\]\(([^):#\s]*)#([^)]+)\)`).FindAllStringSubmatch(read(t, page), -1) {
			target := page
			if link[1] != "" {
				target = filepath.Join(filepath.Dir(page), link[1])
			}
			if !slices.Contains(anchors(read(t, target)), link[2]) {
				t.Errorf("%s: %s has no section #%s", page, target, link[2])
			}
			checked++
		}
	}
	if checked == 0 {
		t.Error("no link was checked")
	}
}
