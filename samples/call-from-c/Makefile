# make -s run      prints what Query gives
# make -s stats    prints the statistics of a FASTA file: FASTA=PATH chooses it
CFLAGS ?= -std=c99 -O2 -Wall -Wextra
BUILD ?= build
FASTA ?= ../data/genes.fa
CLIENT = ../../c

.PHONY: all run stats clean
all: $(BUILD)/query $(BUILD)/stats

run: $(BUILD)/query
	@$(BUILD)/query

stats: $(BUILD)/stats
	@$(BUILD)/stats "$(FASTA)"

$(BUILD)/query: main.c query.c
$(BUILD)/stats: stats.c
$(BUILD)/query $(BUILD)/stats: $(CLIENT)/millrace.c $(CLIENT)/millrace.h
	@mkdir -p $(BUILD)
	$(CC) $(CFLAGS) -I$(CLIENT) -o $@ $(filter %.c,$^) $(LDFLAGS)

clean:
	rm -f $(BUILD)/query $(BUILD)/stats
