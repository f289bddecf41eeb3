package scenarios_test

import (
	"bufio"
	"bytes"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"mcxbench/bench/record"
	"mcxbench/bench/virtual"
	"mcxbench/instruments/testenv"
	"mcxbench/mcx"
	"mcxbench/mcx/body"
	"mcxbench/mcx/sipmsg"
)

func tshark(t *testing.T, capture, filter string, fields ...string) string {
	t.Helper()
	args := []string{"-n", "-r", capture, "-Y", filter}
	if filepath.Base(capture) == "trace.pcapng" { // nothing in the SDP tells tshark that floor control is encrypted
		args = append(args, "-o", "rtcp.default_protocol:SRTCP")
	}
	if len(fields) > 0 {
		args = append(args, "-T", "fields")
	}
	for _, field := range fields {
		args = append(args, "-e", field)
	}
	out, err := exec.Command(testenv.Program(t, "tshark"), args...).Output()
	if err != nil {
		t.Fatalf("tshark %q: %v", args, err)
	}
	return strings.TrimSpace(string(out))
}

func TestTsharkReadsTheCaptures(t *testing.T) {
	testenv.Program(t, "tshark")
	for name, o := range map[string]virtual.Options{"udp": {}, "tcp and ipv6": {IPv6: true, Variations: []string{"tcp"}}} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			kept := t.TempDir()
			onBench(t, o, func(t *testing.T, r *rig) {
				dir, _ := r.campaign("6.1.1.21")
				if err := os.CopyFS(kept, os.DirFS(filepath.Join(dir, "6.1.1.21"))); err != nil {
					t.Fatal(err)
				}
			})
			wire, plain := filepath.Join(kept, "trace.pcapng"), filepath.Join(kept, "trace-clear.pcapng")
			for _, capture := range []string{wire, plain} {
				if bad := tshark(t, capture, "_ws.malformed || _ws.expert.severity == error"); bad != "" {
					t.Errorf("%s has malformed frames:\n%s", filepath.Base(capture), bad)
				}
			}
			const floorControl, encrypted = `rtcp.app.name == "MCPT"`, `sip.Method == "INVITE" && frame contains "EncryptedData"`
			if got := strings.Fields(tshark(t, plain, floorControl, "rtcp.app.subtype")); strings.Join(got, " ") != "0 17 10" {
				t.Errorf("in the clear capture the floor control has the subtypes %q, want Request, Granted and Ack", got)
			}
			if got := tshark(t, wire, floorControl+` || frame contains "mcptt-user-a@" && sip.Method == "INVITE"`); got != "" {
				t.Errorf("this can be read on the wire:\n%s", got)
			}
			if tshark(t, wire, encrypted) == "" || tshark(t, plain, encrypted) != "" {
				t.Error("want EncryptedData in the INVITE on the wire, and none in the clear")
			}
			if got := tshark(t, plain, "http.request", "http.request.uri"); !strings.Contains(got, "mcptt-user-profile") {
				t.Errorf("the clear capture has only these HTTP requests:\n%s", got)
			}
		})
	}
}

// TestServedXMLIsValid takes what the server really sent, in clear, to xmllint.
func TestServedXMLIsValid(t *testing.T) {
	xmllint, schemas := testenv.Program(t, "xmllint"), testenv.Shared(t, "spec/xsd")
	schemaOf := map[string]string{
		body.TypeInfo: "mcpttinfo.xsd", body.TypeLocation: "mcpttlocation.xsd", body.TypeXCAPDiff: "xcap-diff.xsd", body.TypePIDF: "pidf.xsd",
		"application/vnd.3gpp.mcptt-user-profile+xml":   "mcptt-user-profile.xsd",
		"application/vnd.3gpp.mcptt-ue-config+xml":      "mcptt-ue-config.xsd",
		"application/vnd.3gpp.mcptt-service-config+xml": "mcptt-service-config.xsd",
		"application/vnd.oma.poc.groups+xml":            "local-group-document.xsd",
	}
	var served []body.Part
	onBench(t, virtual.Options{}, func(t *testing.T, r *rig) {
		for _, id := range []string{"5.9", "5.10"} {
			for _, e := range r.run(caseNamed(t, id)).events {
				served = append(served, partsSent(t, e)...)
			}
		}
	})
	checked := map[string]bool{}
	for _, part := range served {
		schema, ok := schemaOf[part.Type]
		if !ok {
			continue
		}
		// RFC 3863 makes a tuple's id an xs:ID, and TS 24.379 puts a URN there.
		data := bytes.ReplaceAll(part.Data, []byte(`id="urn:uuid:`), []byte(`id="uuid-`))
		// It also asks for a status, which the cases' tables leave out of the tuple of a client with no group.
		data = regexp.MustCompile(`(<tuple [^>]*)/>`).ReplaceAll(data, []byte("$1><status/></tuple>"))
		cmd := exec.Command(xmllint, "--nonet", "--noout", "--schema", filepath.Join(schemas, schema), "-")
		cmd.Stdin = bytes.NewReader(data)
		if out, err := cmd.CombinedOutput(); err != nil {
			t.Errorf("%s: %v\n%s\n%s", part.Type, err, out, data)
		}
		checked[part.Type] = true
	}
	for mediaType := range schemaOf {
		if !checked[mediaType] {
			t.Errorf("no %s was served", mediaType)
		}
	}
}

func partsSent(t *testing.T, e record.Event) []body.Part {
	if e.Kind != record.Carried || e.Traffic.Inbound {
		return nil
	}
	var mediaType string
	var content []byte
	switch e.Traffic.Protocol {
	case mcx.SIP:
		m, _ := sipmsg.Parse(e.Traffic.Clear) // a keep-alive has no parts
		mediaType, content = m.Get("Content-Type"), m.Body
	case mcx.HTTP:
		res, err := http.ReadResponse(bufio.NewReader(bytes.NewReader(e.Traffic.Clear)), nil)
		if err != nil {
			t.Fatal(err)
		}
		defer res.Body.Close()
		if content, err = io.ReadAll(res.Body); err != nil {
			t.Fatal(err)
		}
		mediaType = res.Header.Get("Content-Type")
	}
	parts, err := body.Split(mediaType, content)
	if err != nil {
		t.Fatal(err)
	}
	return parts
}
