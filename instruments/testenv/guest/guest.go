// Package guest runs tests inside a small Linux guest under qemu, as root, with
// a kernel that has gpio-sim and ESP. The guest has loopback and no network
// card. .ci/guest-kernel builds its kernel.
//
// A test that needs the guest starts with:
//
//	if !guest.Inside() {
//		guest.Run(t, guest.Options{})
//		return
//	}
package guest

import (
	"cmp"
	"context"
	"debug/elf"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"mcxbench/instruments/testenv"
)

const (
	insideVariable = "MCXBENCH_GUEST"
	exitLine       = "guest: the tests exited with "
)

// Inside reports whether this process runs in the guest.
func Inside() bool { return os.Getenv(insideVariable) == "1" }

// Options says what to run in the guest.
type Options struct {
	// Tests names top-level tests of the calling package. None means the calling test.
	Tests []string
	// Files maps an absolute path in the guest to a file on this machine. The
	// package's testdata folder and busybox's commands are there in any case.
	Files map[string]string
	// Timeout bounds the tests. Zero means three minutes.
	Timeout time.Duration
}

// Run builds the calling package's tests as a static program, boots the guest
// and runs the named tests in it. It fails t unless each of them passed: a skip
// is not enough. Without qemu, a static busybox or the kernel, it ends t through
// [testenv.Lacks].
func Run(t *testing.T, o Options) {
	t.Helper()
	if len(o.Tests) == 0 {
		name, _, _ := strings.Cut(t.Name(), "/")
		o.Tests = []string{name}
	}
	console, err := boot(t, o)
	if err == nil {
		err = judge(console, o.Tests)
	}
	if err != nil {
		t.Fatalf("in the guest: %v\n%s", err, console)
	}
	t.Logf("in the guest:\n%s", console)
}

// judge reads the outcome from the console, the guest's only way out.
func judge(console string, tests []string) error {
	if !strings.Contains(console, exitLine+"0\n") {
		return fmt.Errorf("%s did not end well", strings.Join(tests, ", "))
	}
	for _, name := range tests {
		if !strings.Contains(console, "--- PASS: "+name+" (") {
			return fmt.Errorf("%s did not run", name)
		}
	}
	return nil
}

func boot(t *testing.T, o Options) (console string, err error) {
	t.Helper()
	if runtime.GOOS != "linux" {
		testenv.Lacks(t, "Linux, to boot the guest")
	}
	qemu, shell, image := testenv.Program(t, "qemu-system-x86_64"), busybox(t), kernel(t)
	dir := t.TempDir()
	files := map[string]string{"/bin/busybox": shell, "/init": filepath.Join(dir, "init"), "/bin/tests": filepath.Join(dir, "tests")}
	for name, source := range o.Files {
		files[name] = source
	}
	if _, err := os.Stat("testdata"); err == nil {
		err := filepath.WalkDir("testdata", func(name string, entry fs.DirEntry, err error) error {
			if err == nil && entry.Type().IsRegular() {
				files["/package/"+name] = name
			}
			return err
		})
		if err != nil {
			return "", err
		}
	}

	build := exec.CommandContext(t.Context(), "go", "test", "-c", "-vet=off", "-ldflags=-s -w", "-o", files["/bin/tests"], ".")
	build.Env = append(os.Environ(), "CGO_ENABLED=0", "GOOS=linux", "GOARCH=amd64", "GOAMD64=v1")
	if output, err := build.CombinedOutput(); err != nil {
		return string(output), fmt.Errorf("building the tests: %w", err)
	}
	timeout := cmp.Or(o.Timeout, 3*time.Minute)
	if err := os.WriteFile(files["/init"], []byte(initScript(o.Tests, timeout)), 0o600); err != nil {
		return "", err
	}
	initramfs := filepath.Join(dir, "initramfs")
	if err := writeInitramfs(initramfs, files); err != nil {
		return "", err
	}

	const bootAllowance = 2 * time.Minute
	ctx, cancel := context.WithTimeout(t.Context(), timeout+bootAllowance)
	defer cancel()
	// RDRAND spares the tests a wait for entropy. The timer check fails on a busy host.
	output, err := exec.CommandContext(ctx, qemu, "-accel", "tcg", "-cpu", "qemu64,+rdrand", "-m", "512",
		"-nodefaults", "-display", "none", "-serial", "stdio", "-nic", "none", "-no-reboot",
		"-kernel", image, "-initrd", initramfs,
		"-append", "console=ttyS0 quiet panic=-1 reboot=t random.trust_cpu=on no_timer_check",
	).CombinedOutput()
	return strings.ReplaceAll(string(output), "\r", ""), cmp.Or(ctx.Err(), err)
}

func initScript(tests []string, timeout time.Duration) string {
	var patterns []string
	for _, name := range tests {
		patterns = append(patterns, regexp.QuoteMeta(name))
	}
	return fmt.Sprintf(`#!/bin/busybox sh
export PATH=/bin HOME=/tmp MCXBENCH_CI=1 %s=1
busybox mkdir -p /proc /sys /dev /tmp /package
busybox mount -t proc proc /proc
busybox --install -s /bin
mount -t sysfs sysfs /sys
mount -t configfs configfs /sys/kernel/config
mount -t devtmpfs devtmpfs /dev
mkdir -p /dev/pts
mount -t devpts devpts /dev/pts
ip link set lo up
cd /package
/bin/tests -test.v -test.timeout %v -test.run '^(%s)$' </dev/null
echo "%s$?"
stty sane # waits until the console has sent everything
reboot -f
`, insideVariable, timeout, strings.Join(patterns, "|"), exitLine)
}

func busybox(t *testing.T) string {
	t.Helper()
	path := testenv.Program(t, "busybox")
	program, err := elf.Open(path)
	if err != nil {
		t.Fatal(err)
	}
	defer program.Close() //nolint:errcheck // only read
	dynamic := slices.ContainsFunc(program.Progs, func(p *elf.Prog) bool { return p.Type == elf.PT_INTERP })
	if dynamic || program.Machine != elf.EM_X86_64 {
		testenv.Lacks(t, "a static x86-64 busybox (Debian's busybox-static)")
	}
	return path
}

func kernel(t *testing.T) string {
	t.Helper()
	output, err := exec.CommandContext(t.Context(), filepath.Join(testenv.Root(t), ".ci", "guest-kernel"), "--path").Output()
	image := strings.TrimSpace(string(output))
	if _, statErr := os.Stat(image); err != nil || statErr != nil {
		testenv.Lacks(t, "the guest's kernel (run .ci/guest-kernel once)")
	}
	return image
}
