# A boot sector that enters long mode, turns on AVX-512 and makes the calls that emulators_test.go puts on the disk.
# It prints "all calls agree" or "wrong answer" on the serial port. Any fault stops the emulator without either.

	.set PAGE_TABLES, 0x1000
	.set CALLS, 0x100000
	.set MEMORY_END, 0x400000
	.set FRAME, 48                  # the arguments and results of a kernel, as Go's ABI0 lays them on the stack

	.code16
	cli
	cld
	xor %ax, %ax
	mov %ax, %ds
	mov %ax, %es
	mov $PAGE_TABLES, %di
	mov $0x3000, %cx
	rep stosb
	movw $PAGE_TABLES+0x1003, PAGE_TABLES
	movw $PAGE_TABLES+0x2003, PAGE_TABLES+0x1000
	movl $0x000083, PAGE_TABLES+0x2000      # two pages of 2 MiB; a read past them faults
	movl $0x200083, PAGE_TABLES+0x2008
	mov $PAGE_TABLES, %eax
	mov %eax, %cr3
	mov $0x40220, %eax              # PAE, OSFXSR, OSXSAVE
	mov %eax, %cr4
	mov $0xc0000080, %ecx           # EFER
	rdmsr
	or $0x100, %eax                 # long mode
	wrmsr
	lgdt descriptors
	mov $0x80000013, %eax           # paging and protection
	mov %eax, %cr0
	ljmp $8, $long_mode

	.code64
long_mode:
	mov $0x7000, %esp
	xor %ecx, %ecx
	xor %edx, %edx
	mov $0xe7, %eax                 # x87, SSE, AVX and the three AVX-512 states
	xsetbv

	mov $CALLS, %edi                # read the whole ATA disk there, a sector at a time
	xor %ebx, %ebx
next_sector:
	mov $0x1f2, %dx
	.irp value, $1, %bl, %bh, $0, $0xe0, $0x20      # count, three address bytes, LBA mode, READ SECTORS
	mov \value, %al
	out %al, %dx
	inc %edx
	.endr
	dec %edx
wait_for_data:
	in %dx, %al
	and $0x88, %al
	cmp $0x08, %al
	jne wait_for_data
	mov $0x1f0, %dx
	mov $256, %ecx
	rep insw
	inc %ebx
	cmp $MEMORY_END, %edi
	jb next_sector

	mov $CALLS, %ebp

next_call:                              # a call is: address, frame before, frame after
	mov $agree, %esi
	cmpq $0, (%rbp)
	je report
	lea 8(%rbp), %rsi
	mov %rsp, %rdi
	mov $FRAME, %ecx
	rep movsb
	call *(%rbp)
	lea 8+FRAME(%rbp), %rsi
	mov %rsp, %rdi
	mov $FRAME, %ecx
	add $8+2*FRAME, %rbp
	repe cmpsb
	je next_call
	mov $wrong, %esi

report:
	mov $0x3fb, %dx
	mov $3, %al                     # eight data bits
	out %al, %dx
next_byte:
	mov $0x3fd, %dx
	in %dx, %al
	test $0x40, %al                 # all sent?
	jz next_byte
	mov $0x3f8, %dx
	lodsb
	out %al, %dx
	test %al, %al
	jnz next_byte
	ud2                             # with no handlers, this stops the emulator

agree:	.asciz "all calls agree"
wrong:	.asciz "wrong answer"

descriptors:                            # the null descriptor doubles as the operand of lgdt
	.word 15
	.long descriptors
	.word 0
	.quad 0x00209a0000000000        # 64-bit code

	.org 510
	.word 0xaa55
