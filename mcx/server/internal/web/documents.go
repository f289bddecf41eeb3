package web

import (
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"net/url"
	"path"
	"regexp"
	"slices"
	"strings"

	"mcxbench/mcx/document"
	"mcxbench/mcx/xmltree"
)

// SetDocuments adds documents, each in the place of any that has the same
// selector. A selector's Node is ignored. A group's file that also has a User,
// as keys that are sealed for one user should, can be read by that user alone.
func (s *Server) SetDocuments(files ...document.File) {
	s.mu.Lock()
	defer s.mu.Unlock()
	held := slices.Clone(s.documents) // look-ups under way keep the old list
	for _, f := range files {
		f.Node = ""
		if i := slices.IndexFunc(held, func(old document.File) bool { return old.Selector == f.Selector }); i >= 0 {
			held[i] = f
		} else {
			held = append(held, f)
		}
	}
	s.documents = held
}

// The reasons why Lookup finds nothing.
var (
	ErrUnknownDocument = errors.New("no such document")
	ErrForeignDocument = errors.New("another user's document")
	ErrBadSelector     = errors.New("a malformed selector")
)

// Match is a document, or an element of one, that a path names.
type Match struct {
	Kind  document.Kind
	Group string
	// Selector is the sel of an xcap-diff entry: the path as the handset spelt
	// it (RFC 5875 4.6), or ours for a document that was found in a collection.
	Selector string
	// ETag is the document's, without quotes. It changes with the content and with nothing else.
	ETag string
	// Element is what the path's node selector picks. It is absent if the path has none.
	Element xmltree.Node

	data   []byte
	inList bool // found in a collection
}

func newMatch(f document.File, path string) Match {
	sum := sha256.Sum256(f.Data)
	return Match{Kind: f.Kind, Group: f.Group, Selector: path, ETag: hex.EncodeToString(sum[:10]), data: f.Data}
}

// Lookup returns what a path relative to the XCAP root gives to the user with
// this MCPTT ID: one document or element, or all of a collection that the user
// may read. Its error wraps one of the Err values above.
func (s *Server) Lookup(path, user string) ([]Match, error) {
	sel, err := parseSelector(path)
	if err != nil {
		return nil, err
	}
	if sel.User != "" && sel.Kind != document.KindInitialConfig && !sameID(sel.User, user) {
		return nil, fmt.Errorf("%w: it is in the directory of %s", ErrForeignDocument, shown(sel.User))
	}
	s.mu.Lock()
	files := s.documents
	s.mu.Unlock()

	var matches []Match
	err = ErrUnknownDocument
	for _, f := range files {
		readable := f.User == "" || sameID(f.User, user)
		switch named := sel.names(f); {
		case named && !readable:
			err = ErrForeignDocument
		case named:
			m := newMatch(f, path)
			if sel.node != nil {
				if m.Element, err = sel.node.pick(f.Data); err != nil {
					return nil, err
				}
			}
			return []Match{m}, nil
		case readable && sel.lists(f):
			m := newMatch(f, f.String())
			m.inList = true
			matches = append(matches, m)
		}
	}
	if len(matches) == 0 {
		return nil, err
	}
	return matches, nil
}

// selector is a path, taken apart. With no Group and no Name it is a collection (RFC 5875 4.1).
type selector struct {
	document.Selector
	allUsers, allTrees bool // a collection above any one user's directory
	node               *nodeSelector
}

// kindOfPath returns the kind of document under whose AUID a path lies, or "".
func kindOfPath(path string) document.Kind {
	auid, _, _ := strings.Cut(strings.TrimLeft(path, "/"), "/")
	sel, _ := document.ParseSelector(auid + "/global/") // an unknown AUID leaves the kind empty
	return sel.Kind
}

var nodeSeparator = regexp.MustCompile(`(?i)/(?:~|%7e){2}/`)

func parseSelector(text string) (selector, error) {
	if len(text) > maxHead {
		return selector{}, fmt.Errorf("%w: it has more than %d octets", ErrBadSelector, maxHead)
	}
	text = strings.TrimPrefix(strings.TrimSpace(text), "./")
	if rest, absolute := strings.CutPrefix(text, "https://"); absolute { // our root is the slash after the host
		_, text, _ = strings.Cut(rest, "/")
	}
	var sel selector
	if sel.Kind = kindOfPath(text); sel.Kind == "" {
		return selector{}, fmt.Errorf("%w: the AUID is none of MCPTT's", ErrUnknownDocument)
	}
	parts := nodeSeparator.Split(text, 2)
	file, _, _ := strings.Cut(parts[0], "?")
	if _, err := url.PathUnescape(file); err != nil {
		return selector{}, fmt.Errorf("%w: it has a %% that starts no escape", ErrBadSelector)
	}
	steps := strings.FieldsFunc(file, func(r rune) bool { return r == '/' })
	var err error
	switch below := strings.Join(steps[1:], "/"); below {
	case "":
		sel.allTrees = true
	case "users":
		sel.allUsers = true
	case "global/byGroupID":
	default:
		if sel.Selector, err = document.ParseSelector(strings.Join(steps, "/")); err != nil {
			return selector{}, fmt.Errorf("%w: it is under neither global nor users", ErrUnknownDocument)
		}
	}
	if len(parts) == 2 {
		sel.node, err = parseNodeSelector(parts[1])
	}
	return sel, err
}

// lists reports whether the path is a collection that holds f.
func (sel selector) lists(f document.File) bool {
	if sel.Kind != f.Kind || sel.node != nil || sel.Group != "" || sel.Name != "" {
		return false
	}
	inUsersTree := f.User != "" && f.Group == ""
	return sel.allTrees || inUsersTree == (sel.allUsers || sel.User != "")
}

var indexedProfile = regexp.MustCompile(`^mcptt-user-profile-\d+\.xml$`)

// names reports whether the path is one of f's spellings.
func (sel selector) names(f document.File) bool {
	if sel.Kind != f.Kind || sel.Group == "" && sel.Name == "" {
		return false
	}
	switch f.Kind {
	case document.KindInitialConfig: // a handset may name it by an ID of its own, which we cannot know
		return true
	case document.KindUEConfig: // likewise
		return sameID(sel.User, f.User)
	case document.KindUserProfile: // a name with no index means the user's profile
		return sameID(sel.User, f.User) && (sel.Name == f.Name || !indexedProfile.MatchString(sel.Name))
	case document.KindServiceConfig: // perhaps in a folder for the organisation
		return sel.User == "" && path.Base(sel.Name) == f.Name
	}
	return f.Group != "" && sameID(sel.Group, f.Group)
}

// sameID compares two SIP URIs, of which only the user part has letter case (RFC 3261 19.1.4).
func sameID(a, b string) bool {
	fold := func(uri string) string {
		scheme, rest, _ := strings.Cut(uri, ":")
		user, host, ok := strings.Cut(rest, "@")
		if !ok {
			return uri
		}
		return strings.ToLower(scheme) + ":" + user + "@" + strings.ToLower(host)
	}
	return fold(a) == fold(b)
}
