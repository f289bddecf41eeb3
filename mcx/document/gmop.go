package document

import (
	"errors"

	"mcxbench/mcx/xmltree"
)

// The media type and namespace of group management operations (TS 24.481 7.3).
const (
	TypeGMOP = "application/vnd.3gpp.GMOP+xml"
	NSGMOP   = "urn:3gpp:ns:mcpttGMOP:1.0"
)

// RegroupRequest is the GMOP document that asks for a temporary group (TS 24.481 7.3.4.3).
type RegroupRequest struct{ Group Group }

// Marshal returns the document.
func (q RegroupRequest) Marshal() ([]byte, error) {
	group, err := q.Group.element()
	if err != nil {
		return nil, err
	}
	root := xmltree.New(NSGMOP, "document")
	root.Add("request").Add("group-regroup-creation").AddCopy(group)
	return root.Indent().Bytes(), nil
}

// ParseRegroupRequest reads a request for a temporary group. The group's ID may
// be empty, since the request's path gives it too.
func ParseRegroupRequest(data []byte) (RegroupRequest, error) {
	root, err := xmltree.ParseRoot(data, NSGMOP, "document")
	if err != nil {
		return RegroupRequest{}, err
	}
	service := root.Find(NSGMOP, "request/group-regroup-creation").Find(NSListService, "group/list-service")
	if !service.Exists() {
		return RegroupRequest{}, errors.New("document: has no request/group-regroup-creation/group/list-service")
	}
	g, err := readGroup(service)
	return RegroupRequest{g}, err
}

// RegroupResponse is the GMOP document that says that the temporary group was made.
type RegroupResponse struct {
	ETag string // of the temporary group's document
}

// Marshal returns the document.
func (s RegroupResponse) Marshal() ([]byte, error) {
	if s.ETag == "" {
		return nil, errors.New("a regroup response needs the ETag of the group's document")
	}
	root := xmltree.New(NSGMOP, "document")
	root.Add("response").Add("group-regroup-creation-response").Add("temporary-group-document-ETag").SetText(s.ETag)
	return root.Indent().Bytes(), nil
}

// ParseRegroupResponse reads the answer to a [RegroupRequest].
func ParseRegroupResponse(data []byte) (RegroupResponse, error) {
	root, err := xmltree.ParseRoot(data, NSGMOP, "document")
	if err != nil {
		return RegroupResponse{}, err
	}
	const path = "response/group-regroup-creation-response/temporary-group-document-ETag"
	etag := root.Find(NSGMOP, path).Text()
	if etag == "" {
		return RegroupResponse{}, errors.New("document: has no " + path)
	}
	return RegroupResponse{etag}, nil
}
