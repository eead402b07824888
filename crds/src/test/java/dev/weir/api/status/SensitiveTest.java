package dev.weir.api.status;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

class SensitiveTest {
    private static final String MESSAGE =
            "a " + Sensitive.of("'QQ'", "value") + " beside" + Sensitive.of(" QQ") + " fails";

    @Test
    void eachPartIsRevealedOrReplaced() {
        assertThat(Sensitive.revealed(MESSAGE)).isEqualTo("a 'QQ' beside QQ fails");
        assertThat(Sensitive.hidden(MESSAGE)).isEqualTo("a value beside fails");
    }

    @Test
    void aMessageThatIsCutAnywhereShowsNoValue() {
        for (int length = 0; length <= MESSAGE.length(); length++) {
            String cut = MESSAGE.substring(0, length);
            assertThat("a value beside fails").startsWith(Sensitive.hidden(cut));
            assertThat("a 'QQ' beside QQ fails").startsWith(Sensitive.revealed(cut));
        }
    }
}
