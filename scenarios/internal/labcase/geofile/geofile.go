// Package geofile reads areas and routes from the files that mapping programs
// and receivers save: GPX, KML, KMZ, GeoJSON and NMEA 0183. A file's content
// tells its format, whatever its name.
package geofile

import (
	"archive/zip"
	"bytes"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path"
	"slices"
	"strconv"
	"strings"
	"time"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"mcxbench/gnss"
)

// The limits are far above what a day's recording needs.
const (
	maxFile  = 256 << 20 // bytes, also of the KML in a KMZ
	maxDepth = 100       // of XML elements, and of GeoJSON collections
	// maxMistakes ends the list for a file that is wrong throughout.
	maxMistakes = 20
)

// Point is a position in a file.
type Point struct {
	gnss.Position
	HasHeight bool
	Time      time.Time // zero if the file gives none
	Line      int       // 0 if it is not known
}

// Track is a way, in segments between which nothing was recorded.
type Track struct {
	Name     string
	Segments [][]Point
}

// Polygon is one ring of a feature, as the file has it: closed or not, and in either direction.
type Polygon struct {
	Name  string
	Ring  []Point
	Holes int
}

// File is what a file holds. Its coordinates have not been checked for range.
type File struct {
	Tracks   []Track
	Polygons []Polygon
	// Remarks say what was passed over.
	Remarks []string
	// Sum is the hash of the file as it was given.
	Sum [sha256.Size]byte

	mistakes []error
}

// ReadFile returns the content of a file of at most limit bytes.
func ReadFile(name string, limit int64) ([]byte, error) {
	// Opening a named pipe would wait for ever.
	info, err := os.Stat(name)
	switch {
	case err != nil:
		return nil, err
	case !info.Mode().IsRegular():
		return nil, fmt.Errorf("%s is not a file", name)
	case info.Size() > limit:
		return nil, fmt.Errorf("%s is over the limit of %d MB", name, limit>>20)
	}
	return os.ReadFile(name)
}

// Read reads a file. Its error has a line for each mistake, which names the file.
func Read(name string) (*File, error) {
	data, err := ReadFile(name, maxFile)
	if err != nil {
		return nil, err
	}
	return Parse(name, data)
}

// Parse is [Read] for a file's content.
func Parse(name string, data []byte) (*File, error) {
	f := &File{Sum: sha256.Sum256(data)}
	if bytes.HasPrefix(data, []byte("PK\x03\x04")) {
		var err error
		if data, err = unzip(data); err != nil {
			return nil, fmt.Errorf("%s: %w", name, err)
		}
	}
	data = text(data)
	switch start := bytes.TrimSpace(data); {
	case len(start) == 0:
		f.object(0, "the file is empty")
	case nmeaSentence.Match(data[:min(len(data), 1<<16)]) && !bytes.HasPrefix(start, []byte("<?xml")) && !bytes.HasPrefix(start, []byte("{")):
		f.readNMEA(data)
	case start[0] == '<':
		f.readXML(data)
	case start[0] == '{':
		f.readGeoJSON(data)
	default:
		f.object(0, "this is not GPX, KML, KMZ, GeoJSON, or NMEA with RMC, GGA or GLL sentences")
	}
	for i, err := range f.mistakes {
		f.mistakes[i] = fmt.Errorf("%s%w", name, err)
	}
	if len(f.mistakes) > 0 {
		return nil, errors.Join(f.mistakes...)
	}
	return f, nil
}

// object notes a mistake. Its text goes on from the file's name.
func (f *File) object(line int, format string, args ...any) {
	place := ": "
	if line > 0 {
		place = fmt.Sprintf(", line %d: ", line)
	}
	if len(f.mistakes) < maxMistakes {
		f.mistakes = append(f.mistakes, errors.New(place+fmt.Sprintf(format, args...)))
	} else if len(f.mistakes) == maxMistakes {
		f.mistakes = append(f.mistakes, errors.New(": more mistakes follow"))
	}
}

// number reads a decimal number, of which what says what it is.
func (f *File) number(line int, what, s string) float64 {
	x, err := strconv.ParseFloat(strings.TrimSpace(s), 64)
	if err != nil || math.IsNaN(x) || math.IsInf(x, 0) {
		f.object(line, "the %s is %.40q, want a number such as 12.5", what, s)
		return 0
	}
	return x
}

// unzip returns the main file of a KMZ: doc.kml, or else the first KML nearest the top.
func unzip(data []byte) ([]byte, error) {
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return nil, fmt.Errorf("the KMZ cannot be unpacked: %w", err)
	}
	files := slices.DeleteFunc(archive.File, func(f *zip.File) bool {
		return !strings.EqualFold(path.Ext(f.Name), ".kml") || strings.HasPrefix(path.Base(f.Name), "._")
	})
	if len(files) == 0 {
		return nil, errors.New("the archive holds no .kml file")
	}
	rank := func(f *zip.File) int {
		if strings.EqualFold(f.Name, "doc.kml") {
			return -1
		}
		return strings.Count(f.Name, "/")
	}
	main := slices.MinFunc(files, func(a, b *zip.File) int { return rank(a) - rank(b) })
	if main.UncompressedSize64 > maxFile { // the reader holds the content to this size
		return nil, fmt.Errorf("%s is over the limit of %d MB", main.Name, maxFile>>20)
	}
	r, err := main.Open()
	if err == nil {
		defer r.Close()
		data, err = io.ReadAll(r)
	}
	if err != nil {
		return nil, fmt.Errorf("%s cannot be unpacked: %w", main.Name, err)
	}
	return data, nil
}

// text returns data without a byte-order mark or an end mark, with UTF-16 and UTF-32 as UTF-8, and with LF for a lone CR.
func text(data []byte) []byte {
	starts := func(prefixes ...string) bool {
		return slices.ContainsFunc(prefixes, func(p string) bool { return bytes.HasPrefix(data, []byte(p)) })
	}
	// These decoders put U+FFFD for what they cannot read, and do not fail.
	switch {
	case starts("\xff\xfe\x00\x00", "\x00\x00\xfe\xff"):
		data, _ = utf32.UTF32(utf32.LittleEndian, utf32.UseBOM).NewDecoder().Bytes(data)
	case starts("\xff\xfe"), len(data) > 3 && data[0] != 0 && data[1] == 0 && data[3] == 0:
		data, _ = unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewDecoder().Bytes(data)
	case starts("\xfe\xff"), len(data) > 3 && data[0] == 0 && data[1] != 0 && data[2] == 0:
		data, _ = unicode.UTF16(unicode.BigEndian, unicode.UseBOM).NewDecoder().Bytes(data)
	}
	data = bytes.TrimRight(bytes.TrimPrefix(data, []byte("\ufeff")), "\x1a\x00")
	if !bytes.Contains(data, []byte("\n")) {
		data = bytes.ReplaceAll(data, []byte("\r"), []byte("\n"))
	}
	return data
}
