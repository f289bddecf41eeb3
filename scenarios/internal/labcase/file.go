// Package labcase turns a lab's own file of areas, rules, a route and calls
// into a test case. docs/location-tests.md describes the file.
package labcase

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"time"
	"unicode"

	"mcxbench/bench"
	"mcxbench/bench/settings"
	"mcxbench/bench/tomlfile"
	"mcxbench/gnss"
	"mcxbench/scenarios/internal/labcase/expect"
	"mcxbench/scenarios/internal/labcase/fence"
	"mcxbench/scenarios/internal/labcase/geofile"
)

// maxFile has room for 100,000 waypoints.
const maxFile = 16 << 20

// defaultDelay is the time that cases 5.9 and 5.10 give a whole move.
const defaultDelay = 10 * time.Second

// file is a case file as it is written.
type file struct {
	ID        string       `toml:"id"`
	Title     string       `toml:"title"`
	ArcCoding fence.Coding `toml:"arc_coding"`
	Tolerance struct {
		Distance float64       `toml:"distance_m"`
		Time     time.Duration `toml:"time"`
	} `toml:"tolerance"`
	Areas   []areaEntry  `toml:"area"`
	Aliases []aliasEntry `toml:"alias"`
	Groups  []groupEntry `toml:"group"`
	Route   routeEntry   `toml:"route"`
	Calls   []callEntry  `toml:"call"`
	Presses []pressEntry `toml:"press"`
}

// script is a case file that has been checked and worked out. No run changes it.
type script struct {
	id, title string
	sum       [sha256.Size]byte // of the case file and all that it names
	remarks   []string          // on how the files were read
	arcCoding fence.Coding
	tolerance float64 // metres
	path      *fence.Path
	areas     []*area
	targets   []*target
	plan      *expect.Plan
	calls     []*call
}

// loader makes a script, and goes on after a mistake to find the others.
type loader struct {
	*tomlfile.File
	script
	in     file
	dir    string
	domain string
	files  map[string]*geofile.File // nil for one that cannot be read
	places map[string]span          // the named waypoints and stops
	// unknownAreas says that a file of areas could not be read, so that any name may be right.
	unknownAreas bool
	// mistakes counts those that the loader has found itself.
	mistakes int
}

// Load reads a case file. Its error lists every mistake, each with its file, line and place.
func Load(path string, s *settings.Settings) (bench.Case, error) {
	data, err := geofile.ReadFile(path, maxFile)
	if err != nil {
		return bench.Case{}, err
	}
	loaded, err := parse(path, data, s)
	if err != nil {
		return bench.Case{}, err
	}
	return loaded.asCase(), nil
}

func parse(path string, data []byte, s *settings.Settings) (*script, error) {
	l := &loader{dir: filepath.Dir(path), domain: s.MCX.WithDefaults().Domain, files: map[string]*geofile.File{}, places: map[string]span{}}
	l.in.ArcCoding, l.in.Tolerance.Time = fence.TS23032, defaultDelay
	l.sum = sha256.Sum256(data)
	l.File = tomlfile.Decode(path, data, &l.in)
	if l.Guessed {
		l.remark("%s is not Unicode and was read as Windows-1252; if its letters come out wrong, save it as UTF-8", filepath.Base(path))
	}
	l.readHead(strings.TrimSuffix(filepath.Base(path), filepath.Ext(path)))
	l.readAreas()
	l.readTargets()
	l.readRoute()
	if l.Err() == nil { // what a file with mistakes brings about would mislead
		l.foresee()
	}
	l.readCalls()
	return &l.script, l.Err()
}

func (l *loader) object(key, format string, args ...any) {
	l.mistakes++
	l.Object(key, fmt.Sprintf(format, args...))
}

func (l *loader) remark(format string, args ...any) {
	l.remarks = append(l.remarks, fmt.Sprintf(format, args...))
}

// within objects to a number that is out of range.
func (l *loader) within(key string, x, least, most float64) bool {
	ok := x >= least && x <= most
	if !ok {
		l.object(key, "is %v, want %v to %v", x, least, most)
	}
	return ok
}

// between is [loader.within] for a time.
func (l *loader) between(key string, d, least, most time.Duration) bool {
	ok := d >= least && d <= most
	if !ok {
		l.object(key, "is %v, want %v to %v", d, least, most)
	}
	return ok
}

// unused objects to each of these keys of a section that the file gives.
func (l *loader) unused(section, why string, keys ...string) {
	for _, key := range keys {
		if l.Has(section + "." + key) {
			l.object(section+"."+key, "has no meaning %s", why)
		}
	}
}

// maxID keeps a case's folder within every file system's limit.
const maxID = 50

func (l *loader) readHead(stem string) {
	// The prefix keeps the id apart from the built-in ones, from the files of a run, and from the names that Windows reserves.
	words := strings.FieldsFunc(strings.ToLower(cmp.Or(l.in.ID, stem)), func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) && r != '_' })
	name := []rune(cmp.Or(strings.Join(words, "-"), "case"))
	l.id = "lab-" + string(name[:min(len(name), maxID)])
	if l.Has("id") && l.id != "lab-"+strings.ToLower(l.in.ID) {
		l.object("id", "is %.80q, want up to %d letters and digits, with - or _ between words", l.in.ID, maxID)
	}
	l.title = cmp.Or(strings.Join(strings.Fields(l.in.Title), " "), "Location test "+stem)
	l.Choose("arc_coding", "coding", string(l.in.ArcCoding), []string{string(fence.TS23032), string(fence.Plain)})
	if l.Has("tolerance.distance_m") {
		l.within("tolerance.distance_m", l.in.Tolerance.Distance, minTolerance, 5000)
	}
	l.between("tolerance.time", l.in.Tolerance.Time, 500*time.Millisecond, time.Hour)
}

// minTolerance is the metres of one step of the profile's radius, and more than one of its coordinates.
const minTolerance = 5

// position reads [latitude, longitude] or [latitude, longitude, height].
func (l *loader) position(key string, numbers []float64) (gnss.Position, bool) {
	if len(numbers) != 2 && len(numbers) != 3 {
		l.object(key, "must be [latitude, longitude] in degrees, such as [48.1402, 11.5586]")
		return gnss.Position{}, false
	}
	p := gnss.Position{Latitude: numbers[0], Longitude: numbers[1]}
	if len(numbers) == 3 {
		p.Height = numbers[2]
	}
	wrong := outOfRange(p, "latitude")
	if wrong != "" {
		l.object(key, "%s", wrong)
	}
	return p, wrong == ""
}

// outOfRange says what is wrong with a position, in a format that has the given coordinate first.
func outOfRange(p gnss.Position, first string) string {
	var wrong []string
	for _, problem := range p.Validate() {
		wrong = append(wrong, "the "+strings.TrimSuffix(problem.Key, "_m")+" "+problem.Text)
	}
	if swapped := (gnss.Position{Latitude: p.Longitude, Longitude: p.Latitude, Height: p.Height}); len(wrong) > 0 && first != "" && swapped.Validate() == nil {
		wrong = append(wrong, "the "+first+" comes first")
	}
	return strings.Join(wrong, "; ")
}

// open reads a file that a key names, relative to the case file. It returns nil if it has objected.
func (l *loader) open(key, name string) *geofile.File {
	f, tried := l.files[name]
	if tried {
		return f
	}
	path := filepath.FromSlash(strings.ReplaceAll(name, `\`, "/")) // a case may have been written on Windows
	if !filepath.IsAbs(path) {
		path = filepath.Join(l.dir, path)
	}
	f, err := geofile.Read(path)
	l.files[name] = f
	if err != nil {
		for line := range strings.SplitSeq(err.Error(), "\n") {
			l.object(key, "%s", line)
		}
		return nil
	}
	l.sum = sha256.Sum256(slices.Concat(l.sum[:], f.Sum[:]))
	for _, text := range f.Remarks {
		l.remark("%s: %s", name, text)
	}
	return f
}

// maxShown bounds the points of one track or ring that are objected to.
const maxShown = 10

// checkPoints brings the longitudes that maps give beyond the 180° meridian into range, and objects to what else is out of it.
func (l *loader) checkPoints(key, name, what string, points []geofile.Point) (checked []geofile.Point, ok bool) {
	checked, wrongs := slices.Clone(points), 0
	for i := range checked {
		p := &checked[i]
		if p.Longitude > 180 && p.Longitude <= 360 {
			p.Longitude -= 360
		} else if p.Longitude < -180 && p.Longitude >= -360 {
			p.Longitude += 360
		}
		if wrong := outOfRange(p.Position, ""); wrong != "" {
			if wrongs++; wrongs <= maxShown {
				l.object(key, "%s: %s %d: %s", inFile(name, *p), what, i+1, wrong)
			}
		}
	}
	if wrongs > maxShown {
		l.object(key, "%s: %d more are out of range", name, wrongs-maxShown)
	}
	return checked, wrongs == 0
}

func inFile(name string, p geofile.Point) string {
	if p.Line == 0 {
		return name
	}
	return fmt.Sprintf("%s, line %d", name, p.Line)
}

// name checks the name of an entry, which must differ from those that are taken.
func (l *loader) name(key, name string, taken []string) {
	switch {
	case strings.TrimSpace(name) == "":
		l.object(key+".name", "is missing")
	case slices.Contains(taken, name):
		l.object(key+".name", "%q is taken already", name)
	}
}

func namesOf[T any](list []T, name func(T) string) []string {
	names := make([]string, len(list))
	for i, each := range list {
		names[i] = name(each)
	}
	return names
}
